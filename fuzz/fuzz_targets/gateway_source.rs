//! Whatever parses as a source is shown as text that parses to the same source.
#![no_main]

use libfuzzer_sys::fuzz_target;
use motewire_fuzz::reads_well;
use motewire_gateway::Source;

fuzz_target!(|text: &str| {
    for kind in ["", "serial@", "network@", "sf@"] {
        let source: Source = match format!("{kind}{text}").parse() {
            Ok(source) => source,
            Err(error) => {
                reads_well(error);
                continue;
            }
        };
        assert_eq!(source.to_string().parse().as_ref(), Ok(&source));
        match source.address() {
            Some((host, port)) => {
                assert!(!host.is_empty() && port > 0 && source.baud(None).is_none())
            }
            None => {
                assert!(source.baud(None) > Some(0) && source.other_baud(None) != source.baud(None))
            }
        }
    }
});
