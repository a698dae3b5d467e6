use crate::{complaint, edges, names, open};

const SIMULATION: &str = "A title, for $5
$timescale
  10ns
$end
$scope module top $end $var wire 1 ! data in $end $var reg 2 # bus [5:4] $end
$var real 64 r volts $end $var reg 512 m memory $end $var wire 1 $ clk $end
$scope module sub $end $var wire 1 ! alias $end $var wire 1 % clk $end $upscope $end
$upscope $end $enddefinitions $end
$dumpvars x! bx # r0 r 1$ b0 m $end
#0 0! b0 # 0$
#1 1! b10 # r3.3 r $comment 0! $end
#2 z! b1 # r0.1 r
#3 0! 1$
#9
";

#[test]
fn a_simulators_dump_is_read() {
    let mut capture = open(SIMULATION).unwrap();
    assert_eq!(
        names(&capture),
        ["data in", "bus[4]", "bus[5]", "volts", "top.clk", "sub.clk"]
    );
    assert_eq!(
        (capture.span_ns(), capture.active_probes()),
        (0..=90, &[0, 1, 2, 3, 4][..])
    );
    assert_eq!(edges(&mut capture, 0), [(10, true), (30, false)]);
    assert_eq!(edges(&mut capture, 1), [(20, true)]);
    assert_eq!(edges(&mut capture, 2), [(10, true), (20, false)]);
    assert_eq!(edges(&mut capture, 3), [(10, true), (20, false)]);
    assert_eq!(edges(&mut capture, 4), [(30, true)]);
}

#[test]
fn damage_is_named_with_its_line() {
    for (tail, cause) in [
        ("#8", "backwards"),
        ("1?", "no $var"),
        ("#x", "no time"),
        ("what", "no $var"),
        ("?", "no value"),
        ("b1", "ends inside"),
    ] {
        let message = complaint(format!("{SIMULATION}{tail}"));
        assert!(
            message.starts_with("line 15") && message.contains(cause),
            "{message}"
        );
    }
    assert!(complaint(SIMULATION.replace("10ns", "soon")).contains("no timescale"));
    assert!(complaint("$var wire 1 ! a $end $enddefinitions $end #0 1!").contains("unit"));
    assert!(complaint("$timescale 1 us $end").contains("$enddefinitions"));
}
