use crate::stand_in::{StandIns, cells};

fn run_floor(script: &str, options: &str) -> Vec<String> {
    let arguments = format!("peers heat/sequential/floor --warpdevs none --heat-floor floor {options}");
    cells(&StandIns::new(&[("floor", script)]).benchmark(&arguments), "until 200: floor")
}

#[test]
fn the_peak_is_the_programs_own() {
    let megabytes = |buffer: &str| {
        let line =
            run_floor(&format!("echo 1 updates; exec dd if=/dev/zero of=/dev/null count=1 bs={buffer}"), "--runs 1");
        line[3].strip_suffix(" MB").unwrap().parse::<f64>().unwrap()
    };
    assert!(megabytes("1") < 10.0);
    assert!((60.0..70.0).contains(&megabytes("60000000")));
}

#[test]
fn a_program_that_hangs_is_stopped() {
    assert_eq!(run_floor("exec sleep 600", "--timeout 1")[4], "error: stopped after 1 s");
}

#[test]
fn a_failure_is_reported_in_the_programs_words() {
    assert_eq!(run_floor("echo no such model >&2; exit 2", "--runs 1")[4], "no such model error: exit status: 2");
}
