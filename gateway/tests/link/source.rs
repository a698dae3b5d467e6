use am_framing::Generation::{T1, T2};
use motewire_gateway::{ParseSourceError, Source};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn source(text: &str) -> Source {
    text.parse().unwrap()
}

#[test]
fn sources_read_as_the_stock_tools_write_them_and_more() {
    for (text, meaning) in [
        ("serial@COM3:TelosB", "serial@COM3:telosb"),
        (
            " serial@/dev/ttyUSB0:262144\r\n",
            "serial@/dev/ttyUSB0:262144",
        ),
        (
            "serial@/dev/by-path/pci-0:14.0-usb-0:1:iris",
            "serial@/dev/by-path/pci-0:14.0-usb-0:1:iris",
        ),
        ("network@mib600:10002,micaz", "network@mib600:10002,micaz"),
        (
            "network@[fe80::1%eth0]:10002",
            "network@[fe80::1%eth0]:10002",
        ),
        ("SF@::1:9001", "sf@[::1]:9001"),
        ("sf", "sf@localhost:9002"),
    ] {
        assert_eq!(source(text).to_string(), meaning);
    }
}

#[test]
fn a_bad_source_names_its_fault() {
    use ParseSourceError::*;
    for (text, error) in [
        ("/dev/ttyUSB0", Kind),
        ("tossim-serial", Unsupported("tossim-serial".into())),
        ("serial@/dev/ttyUSB0", Serial),
        ("serial@:9600", Serial),
        ("serial@COM1:0", Rate("0".into())),
        ("serial@COM1:telosc", Rate("telosc".into())),
        ("network@host:1,nope", Platform("nope".into())),
        ("network@host", Address("host".into())),
        ("sf@::1", Address("::1".into())),
        ("sf@host:65536", Address("host:65536".into())),
    ] {
        assert_eq!(text.parse::<Source>(), Err(error), "{text}");
    }
}

#[test]
fn each_speed_of_telos_points_to_the_other() {
    let telos = source("serial@COM1:telos");
    for (generation, baud, other) in [
        (None, 115_200, 57_600),
        (Some(T2), 115_200, 57_600),
        (Some(T1), 57_600, 115_200),
    ] {
        assert_eq!(telos.baud(generation), Some(baud));
        assert_eq!(telos.other_baud(generation), Some(other));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 2000, ..Default::default() })]

    #[test]
    fn whatever_parses_prints_as_itself(
        text in r"(serial|network|sf)@(::1|\[::1\]|[a\[\]:%@/,é]{0,4}):(0|9|telos)(,mica)?"
    ) {
        if let Ok(parsed) = text.parse::<Source>() {
            prop_assert_eq!(parsed.to_string().parse(), Ok(parsed));
        }
    }
}
