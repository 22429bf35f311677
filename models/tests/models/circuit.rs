//! Circuits against the counts of a plain loop over nanoseconds, which was written apart from them.

use warpdevs_kernel::{Counters, Simulation};
use warpdevs_models::{Circuit, Netlist};

use crate::everywhere::counters_everywhere;

/// Every kind of gate, repeated pins and outputs, an unread net, and a loop of gates that oscillates while it is enabled.
const EVERY_KIND: &str = "\
OUTPUT(parity)
OUTPUT(ring)
OUTPUT(a)
OUTPUT(parity)
INPUT(a)
INPUT(b)
INPUT(unread)
parity = XOR(a, b, state, b, a, a)
same = XNOR(parity, state)
state = DFF(next)
shifted = DFF(state)
next = NAND(same, any, any)
any = OR(a, none, shifted)
none = NOR(b, copy)
copy = BUFF(state)
enable = AND(a, b)
ring = NAND(enable, back)
back = BUF(twice)
twice = NOT(once)
once = NOT(ring)
";

fn parse(text: impl AsRef<[u8]>) -> Result<Netlist, String> {
    Netlist::parse("a.bench", text.as_ref()).map_err(|error| error.to_string())
}

fn counts(counters: &Counters) -> [u64; 2] {
    ["signal_changes", "checksum"].map(|name| counters.get(name).unwrap())
}

fn sequential(text: &str, cycles: u64, seed: u64) -> [u64; 2] {
    let circuit = Circuit::new(parse(text).unwrap());
    counts(&Simulation::new(&circuit).seed(seed).until(Circuit::stop_time(cycles)).run().unwrap().counters)
}

#[test]
fn every_kind_of_gate_gives_the_known_counts_and_the_seed_changes_the_inputs() {
    assert_eq!(sequential(EVERY_KIND, 40, 0), [12_299, 113_952_837]);
    assert_ne!(sequential(EVERY_KIND, 40, 1), [12_299, 113_952_837]);
}

#[test]
fn a_change_counts_if_it_shows_by_the_stop_time() {
    assert_eq!(sequential("a = NOT(a)\nOUTPUT(a)", 2, 0), [2000, 2000 * 2001 / 2]);
    assert_eq!(sequential("a = NOT(b)\nb = AND(b, b)\nOUTPUT(a)", 2, 0), [1, 1]);
    assert_eq!(sequential(EVERY_KIND, 0, 0), [0, 0]);
}

#[test]
fn a_generated_circuit_is_the_same_under_every_protocol() {
    let counters = counters_everywhere(&Circuit::new(Netlist::generate(500)), Circuit::stop_time(50));
    assert_eq!(counts(&counters), [10_995, 576_251]);
}

#[test]
fn a_netlist_is_displayed_as_a_file_that_gives_it_again() {
    for netlist in [Netlist::generate(600), parse(EVERY_KIND).unwrap()] {
        assert_eq!(parse(netlist.to_string()), Ok(netlist));
    }
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let utf_16 = format!("\u{feff}{EVERY_KIND}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files = [
        EVERY_KIND.replace('\n', "\r\n").into_bytes(),
        EVERY_KIND.replace('\n', "\r").into_bytes(),
        format!("\u{feff}{EVERY_KIND}").into_bytes(),
        EVERY_KIND.to_lowercase().into_bytes(),
        EVERY_KIND.replace(' ', "\t").replace('(', " (\t").into_bytes(),
        EVERY_KIND.replace(' ', "").replace('\n', " # a = b\n\n").into_bytes(),
        EVERY_KIND.trim_end().into(),
        [b"# Se\xf1al\n", EVERY_KIND.as_bytes()].concat(),
        utf_16,
    ];
    for (number, file) in files.iter().enumerate() {
        assert_eq!(parse(file), Ok(parse(EVERY_KIND).unwrap()), "file {number}");
    }
}

#[test]
fn a_bad_line_is_reported_with_its_file_number_and_cause() {
    for (line, cause) in [
        ("y = MUX(a, a)", "unknown kind `MUX`"),
        ("y = AND(a, b)", "the net `b` is never defined"),
        ("y = NOT(A)", "the net `A` is never defined, though `a` is"),
        ("OUTPUT(y)", "the net `y` is never defined"),
        ("a = NOT(a)", "the net `a` is defined twice, first on line 2"),
        ("INPUT(a)", "the net `a` is defined twice"),
        ("y = NOT(a, a)", "NOT takes one pin, but `y` has 2"),
        ("y = dff()", "DFF takes one pin, but `y` has 0"),
        ("y = OR( )", "OR takes at least one pin"),
        ("INPUT(b, c)", "INPUT takes one net, not 2"),
        ("y = AND(a, a", "`y = AND(a, a` is none of"),
        ("AND(a, a)", "`AND(a, a)` is none of"),
        ("y = AND(a,, a)", "the name of a net is missing"),
        ("= NOT(a)", "the name of a net is missing"),
        ("y = AND(a a)", "`a a` is no name of a net"),
        ("y = NOT(a) z = NOT(a)", "`a) z = NOT(a` is no name of a net"),
    ] {
        let error = parse(format!("# A comment.\r\nINPUT(a)\r\n\r\n{line}\r\n")).unwrap_err();
        assert!(error.starts_with(&format!("a.bench:4: {cause}")), "{error}");
    }
    assert_eq!(parse("# Nothing.\n").unwrap_err(), "a.bench: it defines no net");
    assert_eq!(parse(b"PK\x03\x04\0\0\x08x").unwrap_err(), "a.bench: it is not a text file");
}
