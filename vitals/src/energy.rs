//! What thresholding saves: the model behind Table I of Hu (2009).
//!
//! ```
//! use motewire_vitals::energy::Model;
//!
//! assert_eq!(format!("{:.2}", 100.0 * Model::HU.saving(1.0)), "50.67");
//! assert_eq!(format!("{:.2}", 100.0 * Model::HU.saving(0.5)), "5.68");
//! ```

use crate::threshold::BLOCK;

/// A mote's currents. Start from [`Model::HU`] and change fields.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Model {
    /// The radio while it sends.
    pub transmit_ma: f32,
    /// The radio while it listens.
    pub receive_ma: f32,
    /// The radio while it sleeps.
    pub sleep_ma: f32,
    /// The processor that applies the rule, which runs all the time.
    pub processing_ma: f32,
    /// The fraction of the time that the radio sends when every sample goes.
    pub raw_duty: f32,
}

impl Model {
    /// A MICA2 with a PSoC front end at 289 Hz.
    pub const HU: Self = Self {
        transmit_ma: 12.0,
        receive_ma: 8.0,
        sleep_ma: 0.002,
        processing_ma: 3.774,
        raw_duty: 0.8,
    };

    /// The radio's mean current when it sends and listens for these fractions of the time.
    pub fn radio_ma(&self, sending: f32, listening: f32) -> f32 {
        let sleeping = 1.0 - sending - listening;
        sending * self.transmit_ma + listening * self.receive_ma + sleeping * self.sleep_ma
    }

    /// The mean current when every sample is sent and nothing is processed.
    pub fn raw_ma(&self) -> f32 {
        self.radio_ma(self.raw_duty, 0.0)
    }

    /// The mean current with thresholding, when the fraction `quiet` of the blocks is quiet.
    pub fn thresholded_ma(&self, quiet: f32) -> f32 {
        let sent = 1.0 - quiet + quiet / BLOCK as f32;
        self.radio_ma(self.raw_duty * sent, 0.0) + self.processing_ma
    }

    /// The fraction of the current saved; negative when processing costs more than it saves.
    pub fn saving(&self, quiet: f32) -> f32 {
        1.0 - self.thresholded_ma(quiet) / self.raw_ma()
    }
}
