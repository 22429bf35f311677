//! The command with a user's protocol, models and atomic type, some of them faulty on purpose.

use std::{
    env, process,
    sync::atomic::{AtomicU32, Ordering},
};

use serde::{Deserialize, Serialize};
use warpdevs::{
    App,
    celldevs::Value,
    devs::{self, Atomic, Coupled, Network, Out, Outputs, Port},
    kernel::{
        Bag, Context, Lookahead, Model, Object, ObjectId, Time,
        protocol::{Lp, Protocol, Window},
    },
    models::{Gpt, Phold},
};

use crate::{
    compare::document,
    program::{Sandbox, row_of_cells},
};

/// The tests' own binary stands in for the user's program: started for one test and with this variable, it is the app.
const ARGUMENTS: &str = "WARPDEVS_TEST_ARGUMENTS";

fn extended() -> Sandbox {
    if let Ok(arguments) = env::var(ARGUMENTS) {
        let status = App::new()
            .model("relay", "A baton that goes round", |parameters| Ok(Relay(parameters.get("flaw", String::new())?)))
            .protocol(Lockstep("lockstep"))
            .protocol(Lockstep("conservative"))
            .devs_model("beat", "One metronome", |parameters| {
                let mut top = Coupled::new();
                top.add("metronome", Metronome(parameters.time("period", Time::from_secs(1))?));
                Ok(Network::builder(top))
            })
            .model("queues", "It has the name of a built-in DEVS model", |_| Ok(Relay(String::new())))
            .devs_model("pcs", "It has the name of a built-in kernel model", |_| Ok(Gpt::default().network()))
            .atomic("Metronome", |section| Some(Metronome(section.time("period")?)))
            .main_with(["extended"].into_iter().chain(arguments.split_whitespace()));
        exit(status);
    }
    Sandbox::starting(|arguments| relaunch("library::an_added_protocol_runs_every_model", arguments))
}

fn relaunch(test: &str, arguments: &str) -> process::Command {
    let mut command = process::Command::new(env::current_exe().unwrap());
    command.args(["--exact", test]).env(ARGUMENTS, arguments);
    command
}

fn exit(status: process::ExitCode) -> ! {
    process::exit((0..=2).find(|&code| status == code.into()).unwrap().into())
}

/// `window` by another name, which takes at most three LPs.
#[derive(Clone)]
struct Lockstep(&'static str);

impl Protocol for Lockstep {
    type Control = <Window as Protocol>::Control;
    type Process<M: Model> = <Window as Protocol>::Process<M>;

    fn name(&self) -> &str {
        self.0
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> Self::Process<M> {
        Window::default().start(lp)
    }

    fn objection(&self, lps: u32) -> Option<String> {
        (lps > 3).then(|| "it takes at most three LPs".to_owned())
    }
}

/// Four runners who pass a baton on every second, with the flaw that the text names.
struct Relay(String);

#[derive(Clone, Serialize, Deserialize)]
struct Runner(u32);

impl Model for Relay {
    type Object = Runner;
    type Message = ();
    type Output = u32;

    fn objects(&self) -> u32 {
        4
    }

    fn build(&self, _: ObjectId) -> Runner {
        Runner(0)
    }

    fn name(&self, id: ObjectId) -> String {
        format!("runner{id}")
    }

    fn lookahead(&self, _: ObjectId) -> Lookahead {
        Lookahead::new(Time::from_secs(if self.0 == "boastful" { 2 } else { 1 }))
    }
}

impl Object<Relay> for Runner {
    fn initialize(&mut self, context: &mut Context<Relay>) {
        if context.id().get() == 0 {
            context.send(context.id(), Time::from_secs(1), ());
        }
    }

    fn execute(&mut self, _: Bag<()>, context: &mut Context<Relay>) {
        static LAPS: AtomicU32 = AtomicU32::new(0);
        let is_on_another_thread = || std::thread::current().name().is_some_and(|name| name.starts_with("lp-"));
        self.0 += match context.model().0.as_str() {
            "global" => LAPS.fetch_add(1, Ordering::Relaxed),
            "local" => is_on_another_thread().into(),
            "crashing" if is_on_another_thread() => process::abort(),
            "hanging" if is_on_another_thread() => loop {
                std::thread::park();
            },
            "panicking" if context.now().time() == Time::from_secs(3) => panic!("dropped the baton"),
            _ => 1,
        };
        context.output(self.0);
        context.warn("out of breath");
        context.send(ObjectId::new((context.id().get() + 1) % 4), Time::from_secs(1), ());
    }
}

const BEAT: Out<Value> = Out::new("beat");

#[derive(Clone, Serialize, Deserialize)]
struct Metronome(Time);

impl Atomic for Metronome {
    const PORTS: &[Port] = &[BEAT.port()];

    fn time_advance(&self) -> Time {
        self.0
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(BEAT, Value::from(1.0));
    }

    fn internal(&mut self, _: &mut devs::Context) {}
}

#[test]
fn an_added_protocol_runs_every_model() {
    let sandbox = extended();
    for model in ["relay", "beat --set period=0.5", "phold --set objects=8", "heat"] {
        let stats = sandbox.stats(&format!("{model} --until 12 --protocol lockstep --workers 3"));
        assert_eq!(stats["protocol"], "lockstep");
        assert_eq!(stats["digest"], sandbox.stats(&format!("{model} --until 12"))["digest"], "{model}");
    }
    sandbox.fail("run relay --protocol lockstep --workers 4", 2, &["at most three"]);
}

#[test]
fn what_is_added_wins_over_a_built_in_of_its_name() {
    let sandbox = extended();
    let digest = |model: &str| sandbox.stats(&format!("{model} --until 12"))["digest"].clone();
    assert_eq!([digest("queues"), digest("pcs")], [digest("relay"), digest("gpt")]);
    assert_eq!(sandbox.succeed("examples").stdout.matches("  queues ").count(), 1);
    sandbox.fail("run relay --protocol conservative --workers 4", 2, &["at most three"]);
    assert_eq!(sandbox.stats("relay --until 12 --protocol conservative --workers 2")["null_messages"], 0);
}

#[test]
fn an_empty_app_has_only_what_is_added() {
    if let Ok(arguments) = env::var(ARGUMENTS) {
        let app = App::empty().protocol(Lockstep("lockstep")).built_in::<Phold>();
        exit(app.main_with(["small"].into_iter().chain(arguments.split_whitespace())));
    }
    let sandbox = Sandbox::starting(|arguments| relaunch("library::an_empty_app_has_only_what_is_added", arguments));
    let phold = "phold --set objects=8 --until 12";
    let stats = sandbox.stats(&format!("{phold} --workers 2"));
    assert_eq!([&stats["protocol"], &stats["digest"]], [&"lockstep".into(), &Sandbox::new().stats(phold)["digest"]]);
    sandbox.fail("run phold --protocol window", 2, &["the protocols are sequential, lockstep"]);
    sandbox.fail("run heat", 2, &["those are phold\n"]);
    sandbox.write("m.ma", row_of_cells("1 100 { t }"));
    sandbox.fail("run m.ma", 2, &["App::devs"]);
}

#[test]
fn an_added_atomic_type_serves_in_a_model_file() {
    let sandbox = extended();
    sandbox.write("m.ma", "[top]\ncomponents : m@Metronome\nout : out\nlink : beat@m out\n[m]\nperiod : 0:0:2:0\n");
    sandbox.succeed("run m.ma --until 5 -o beats -w 1-0");
    assert_eq!(sandbox.read("beats"), "00:00:02:000:0 out 1\n00:00:04:000:0 out 1\n");
}

#[test]
fn a_kernel_model_has_a_resumable_output_file_and_counted_warnings() {
    let sandbox = extended();
    let said = sandbox.succeed("run relay --until 3 -o out --checkpoint saved --workers 2").stderr;
    assert_eq!(said, "warning: at 1 s, runner0: out of breath (3 times in all)\n");
    sandbox.succeed("run relay --until 9 -o out --resume saved");
    sandbox.succeed("run relay --until 5 -o out --resume saved");
    let lines = [(1, 0, 1), (2, 1, 1), (3, 2, 1), (4, 3, 1), (5, 0, 2)];
    let lines = lines.map(|(time, runner, laps)| format!("00:00:0{time}:000:0 runner{runner} {laps}\n"));
    assert_eq!(sandbox.read("out"), lines.concat());
}

#[test]
fn a_faulty_object_is_named() {
    let sandbox = extended();
    for way in ["", "--workers 2", "--protocol lockstep --workers 3"] {
        let run = |flaw| format!("run relay --until 9 -o out --set flaw={flaw} {way}");
        sandbox.fail(&run("boastful"), 1, &["runner0", "runner1", "1 s", "2 s"]);
        sandbox.fail(&run("panicking"), 1, &["runner2 at 3 s", "dropped the baton"]);
        assert_eq!(sandbox.read("out").lines().count(), 2);
    }
    sandbox.fail("run relay --until 9 --set flaw=global --check-rollback", 1, &["runner0 at 1 s"]);
}

#[test]
fn compare_includes_an_added_protocol_and_its_refusal() {
    let sandbox = extended();
    sandbox.succeed("compare relay --until 9 --workers 2,4 --runs 1");
    let document = document(&sandbox, "comparison");
    let rows: Vec<_> =
        document["rows"].as_array().unwrap().iter().filter(|row| row["protocol"] == "lockstep").collect();
    assert_eq!(rows[0]["digest_agrees"], true);
    assert_eq!(rows[1]["refused"], "it takes at most three LPs");
}

#[test]
fn compare_fails_on_a_digest_that_differs_and_on_a_crash() {
    let sandbox = extended();
    let compare = |flaw| format!("compare relay --until 9 --protocols window --workers 2 --runs 1 --set flaw={flaw}");
    assert!(sandbox.fail(&compare("local"), 1, &["window on 2 gives the digest"]).stdout.contains("DIFFERS"));
    assert_eq!(document(&sandbox, "comparison")["rows"][1]["digest_agrees"], false);
    sandbox.fail(&compare("crashing"), 1, &["window on 2 failed", "its process ended"]);
}

#[test]
fn compare_gives_up_on_a_run_that_hangs() {
    let flags = "--until 9 --protocols window --workers 2 --set flaw=hanging --timeout 10ms";
    assert!(extended().succeed(&format!("compare relay {flags}")).stdout.contains("timed out"));
}
