//! Writing logs, going on with them after a checkpoint, and reading them.

use std::fs;

use warpdevs_celldevs::{
    Value,
    cdpp::{LogReader, OutputError, check_outputs},
};
use warpdevs_devs::{Flat, InOrder};
use warpdevs_kernel::{Checkpoint, Simulation, Time};
use warpdevs_models::EXAMPLES;

use super::case::{Case, Layout, assert_has, grid};

const PIPELINE: &str = "
    [top] components : g@Generator c@CPU out : done link : out@g in@c out@c done
    [g] distribution : constant value : 9
    [c] distribution : constant value : 0.25";

#[test]
fn each_kind_of_line_has_cdpps_form() {
    let case = Case::new(PIPELINE).flag('L', "I@*XYD");
    let expected = "\
        0 / L / I / 00:00:00:000:0 / top(03) / g(01)\n\
        0 / L / D / 00:00:00:000:0 / g(01) / 00:00:00:000:0 / top(03)\n\
        0 / L / I / 00:00:00:000:0 / top(03) / c(02)\n\
        0 / L / D / 00:00:00:000:0 / c(02) / ... / top(03)\n\
        0 / L / @ / 00:00:00:000:0 / top(03) / g(01)\n\
        0 / L / Y / 00:00:00:000:0 / g(01) / out / 0.0000000000 / top(03)\n\
        0 / L / X / 00:00:00:000:0 / top(03) / in / 0.0000000000 / c(02)\n\
        0 / L / * / 00:00:00:000:0 / top(03) / g(01)\n\
        0 / L / D / 00:00:00:000:0 / g(01) / 00:00:09:000:0 / top(03)\n\
        0 / L / * / 00:00:00:000:0 / top(03) / c(02)\n\
        0 / L / D / 00:00:00:000:0 / c(02) / 00:00:00:250:0 / top(03)\n\
        0 / L / @ / 00:00:00:250:0 / top(03) / c(02)\n\
        0 / L / Y / 00:00:00:250:0 / c(02) / out / 0.0000000000 / top(03)\n\
        0 / L / Y / 00:00:00:250:0 / top(03) / done / 0.0000000000 / ParallelRoot(00)\n\
        0 / L / * / 00:00:00:250:0 / top(03) / c(02)\n\
        0 / L / D / 00:00:00:250:0 / c(02) / ... / top(03)\n";
    assert_eq!(case.run().log, expected);
    assert_eq!(case.read("run.out"), "00:00:00:250:0 done 0.0000000000\n");
}

#[test]
fn initial_values_are_logged_in_the_order_of_the_cells() {
    let log = Case::new(grid("(2,3)", "", "rule : 0 10 { t }")).run().log;
    let senders: Vec<&str> = log.lines().map(|line| line.split(" / ").nth(4).unwrap()).collect();
    assert_eq!(
        senders,
        ["grid(0,0)(02)", "grid(0,1)(03)", "grid(0,2)(04)", "grid(1,0)(05)", "grid(1,1)(06)", "grid(1,2)(07)"]
    );
}

#[test]
fn a_log_of_all_kinds_is_the_same_for_every_layout() {
    let small =
        EXAMPLES[0].text().replace("(50,50)", "(6,6)").replace("25,25", "2,2").replace("40", "4").replace("10,", "1,");
    let outcome = Case::new(small.replace(",10)", ",1)").replace("(24, 4)", "(24, 40)"))
        .flag('L', "I@*XYD")
        .flag('t', "0:1:0:0")
        .run();
    assert!(outcome.rows.len() > 200);
}

#[test]
fn s_adds_the_simulators_own_messages() {
    let log = Case::new(PIPELINE).flag('L', "S@").run_as(Layout::Hierarchical).unwrap().log;
    assert_has(&log, &[" << 0 / L / @ / 00:00:00:250:0 / top(03) / c(02)\n"]);
}

/// Runs to `until`, from the checkpoint if there is one, and saves a checkpoint there if told to.
fn run_part(case: &Case, until: Time, save: bool) -> Result<(), OutputError> {
    let (mut builder, contents) = case.load().unwrap().into_parts();
    case.log_options().listen(&mut builder);
    let network = builder.build().unwrap();
    let model = Flat::new(&network, 1);
    let checkpoint = Checkpoint::read(case.path("run.ckpt")).ok();
    let mut simulation = Simulation::new(&model).until(until);
    let mut log =
        case.log_options().resume(&network, &contents, checkpoint.as_ref().map_or(&[], Checkpoint::sink_state))?;
    if let Some(checkpoint) = &checkpoint {
        simulation = simulation.resume(checkpoint);
    }
    if save {
        simulation = simulation.checkpoint(case.path("run.ckpt"), Time::NEVER);
    }
    simulation.run_into(&mut InOrder::new(&network, &mut log)).unwrap();
    Ok(())
}

fn counter() -> Case {
    let rules = format!("rule : {{ (0,0) + 1 }} 70 {{ t }}\n{}", PIPELINE.replace('9', "0.375"));
    Case::new(grid("(2,2)", "", &rules)).flag('L', "I@*XYD")
}

#[test]
fn a_resumed_run_loses_no_line_and_doubles_none() {
    let (unbroken, broken) = (counter(), counter());
    run_part(&unbroken, Time::from_secs(2), false).unwrap();
    run_part(&broken, Time::from_millis(700), true).unwrap();
    // Lines that a killed run wrote after its last checkpoint.
    run_part(&broken, Time::from_millis(1500), false).unwrap();
    run_part(&broken, Time::from_secs(2), false).unwrap();
    for file in ["run.log", "run.out"] {
        assert_eq!(broken.read(file), unbroken.read(file));
    }
}

#[test]
fn a_log_that_lost_its_start_is_not_resumed_and_nothing_is_touched() {
    let case = counter();
    run_part(&case, Time::from_millis(700), true).unwrap();
    run_part(&case, Time::from_secs(1), false).unwrap();
    let log = case.read("run.log");
    let case = case.file("run.out", "another file, which is longer than the one that was written");
    assert!(
        matches!(run_part(&case, Time::from_secs(2), false), Err(OutputError::Changed(path)) if path.ends_with("run.out"))
    );
    assert_eq!(case.read("run.log"), log);
}

#[test]
fn outputs_are_checked_without_changing_a_file() {
    let case = Case::new(PIPELINE).file("old.log", "precious");
    fs::hard_link(case.path("probe.ma"), case.path("alias")).unwrap();
    let check = |names: &[&str]| {
        check_outputs(&names.iter().map(|name| case.path(name)).collect::<Vec<_>>(), &[case.path("probe.ma")])
    };
    assert!(check(&["old.log", "new.out"]).is_ok());
    assert!(matches!(check(&["new.out", "alias"]), Err(OutputError::IsInput(_))));
    assert!(matches!(check(&["new.out", "./new.out"]), Err(OutputError::NamedTwice(_))));
    assert!(matches!(check(&["no/folder.log"]), Err(OutputError::Unwritable { .. })));
    assert!(matches!(check(&["."]), Err(OutputError::Unwritable { .. })));
    assert_eq!(case.read("old.log"), "precious");
    assert!(!case.path("new.out").exists());
}

#[test]
fn the_logs_of_every_version_are_read() {
    let newer = "0 / L / X / 00:00:00:100:0 / grid(01) / neighborchange / 9.00000 / grid(3,4)(105)\n\
                 1 / L / Y / 00:00:00:100:0 / grid(3,4)(105) / out /      2.00000 / grid(01)\n\
                 0 / L / Y / 00:00:00:200:0 / grid(3,4)(105) / ou";
    let case = Case::new("")
        .file("newer.log", newer)
        .file("older.log", "0 / L / Y / 00:00:00:100 / grid(3,4)(105) / out /      2.00000 for grid(01)\r\n")
        .file("classic.log", "Mensaje Y / 00:00:00:100 / Grid(3,4)(105) / out /      2.00000 para grid(02)\n")
        .file("index.log", "[logfiles]\ntop : gone.log\ngrid : newer.log\ngrid(3,4) : gone.log\n");
    for name in ["newer.log", "older.log", "classic.log", "index.log"] {
        let mut reader = LogReader::open(case.path(name)).unwrap();
        let line = reader.next_line().unwrap().unwrap();
        let found = (line.time, line.space.as_str(), &line.cell[..], line.port.as_str(), &line.value);
        assert_eq!(found, (Time::from_millis(100), "grid", &[3, 4][..], "out", &Value::Number(2.0)), "{name}");
        assert!(reader.next_line().unwrap().is_none(), "{name}");
    }
}

#[test]
fn a_damaged_log_line_is_named() {
    let case = Case::new("").file("bad.log", "\n0 / L / Y / 00:00:00:100:0 / grid(3,4)(105) / out / 2,5 / grid(01)\n");
    assert_has(
        &LogReader::open(case.path("bad.log")).unwrap().next_line().unwrap_err().to_string(),
        &["bad.log:2", "2,5"],
    );
}
