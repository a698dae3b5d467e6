//! The Command/Data Transmission Protocol for wireless biomedical sensors.
