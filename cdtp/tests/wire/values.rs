use cdtp::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(crate::config())]

    #[test]
    fn a_rate_reads_back_from_its_text(samples in 1..=u16::MAX, seconds in prop_oneof![1..=1000u16, 1..=u16::MAX]) {
        let rate = Rate::new(samples, seconds).unwrap();
        prop_assert_eq!(rate.to_string().parse(), Ok(rate));
    }
}

#[test]
fn rates_are_exact() {
    let rate: Rate = "204.80".parse().unwrap();
    assert_eq!(
        (rate.samples().get(), rate.seconds().get(), rate.as_f64()),
        (1024, 5, 204.8)
    );
    assert!(Rate::hz::<200>() < rate && Rate::new(400, 2) == Some(Rate::hz::<200>()));
    for text in ["200", "204.8", "0.25", "0.125", "1/3", "0.05"] {
        assert_eq!(text.parse::<Rate>().unwrap().to_string(), text);
    }
    for bad in [
        "",
        "0",
        "1/0",
        "0/0",
        "65536",
        "-1",
        "1e3",
        "200 Hz",
        "0.00001",
        "99999999999999999999",
    ] {
        assert_eq!(bad.parse::<Rate>(), Err(Error::BadRate), "{bad}");
    }
}

#[test]
fn counters_compare_across_their_wrap() {
    assert_eq!(
        SampleIndex(u32::MAX)
            .plus(3)
            .since(SampleIndex(u32::MAX - 1)),
        4
    );
    assert_eq!((Seq(255).plus(2), Seq(254).since(Seq(1))), (Seq(1), -3));
    let (before, after) = (
        MoteTime::from_micros((1 << 48) - 5),
        MoteTime::from_micros((1 << 48) + 2),
    );
    assert_eq!(
        (after.as_micros(), after.since(before), before.since(after)),
        (2, 7, -7)
    );
    let following: Vec<_> = (0..8)
        .filter(|&turn| Turn::new(turn).follows(Turn::new(6)))
        .collect();
    assert_eq!(
        (following, Turn::new(7).next().get()),
        (vec![0, 1, 2, 7], 0)
    );
}

#[test]
fn a_backlog_is_never_understated_below_its_top_class() {
    let classes =
        [0, 1, 64, 65, 2048, 2049, 9999].map(|bytes| Backlog::from_bytes(bytes).at_most());
    assert_eq!(classes, [0, 64, 64, 128, 2048, 4096, 4096]);
}

#[test]
fn only_a_real_measurement_reads_as_a_saturation() {
    for sample in i16::MIN..=i16::MAX {
        let reading = Oximetry::from_sample(sample);
        assert_eq!(Oximetry::from_sample(reading.to_sample()), reading);
        assert_eq!(
            matches!(reading, Oximetry::Valid { .. }),
            (1..=100).contains(&(sample & 0x7F))
        );
    }
    assert_eq!(
        Oximetry::Valid {
            spo2: 97,
            pulse_rate: 300
        }
        .to_sample() as u16,
        300 << 7 | 97
    );
    assert_eq!(
        [Oximetry::Detached, Oximetry::Disconnected].map(Oximetry::to_sample),
        [126, 127]
    );
    assert_eq!(
        [126, 127].map(Oximetry::from_sample),
        [Oximetry::Detached, Oximetry::Disconnected]
    );
    for (spo2, pulse_rate) in [(0, 60), (101, 60), (126, 60), (97, 512)] {
        assert_eq!(
            Oximetry::Valid { spo2, pulse_rate }.to_sample(),
            Oximetry::NoReading.to_sample()
        );
    }
}

#[test]
fn a_csw_names_its_channels_and_keeps_unmapped_bits() {
    let csw = Csw::from_bits_retain(0x80FF);
    assert_eq!(
        csw.to_string(),
        "channel0+ecg+spo2+blood_pressure+respiration+glucose+temperature+channel7+extension"
    );
    assert_eq!(
        ((!csw).bits(), Csw::empty().to_string()),
        (0x7F00, "none".into())
    );
    assert_eq!(
        (Channel::new(14).map(Channel::csw), Channel::new(15)),
        (Csw::from_bits(0x4000), None)
    );
}
