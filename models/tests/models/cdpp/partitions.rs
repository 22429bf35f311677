//! CD++'s partition files.

use warpdevs_celldevs::cdpp::PartitionFile;
use warpdevs_kernel::{ObjectId, Partition};
use warpdevs_models::EXAMPLES;

use super::case::{Case, assert_has};

const QUADRANTS: &str = "
    0 : generatorHeat generatorCold
    0 : surface(0,0)..(24,24)
    1 : surface(25,0)..(49, 24)
    2: SURFACE(24,49)..(0,25)
    3 :
        surface(25,25)..(49,48) surface(25,49)..(48,49) surface(49,49)";

/// The heat model's names, their partition, and the notes.
fn assign(text: &str, lps: u32) -> Result<(Vec<String>, Partition, String), String> {
    let case = Case::new(EXAMPLES[0].text()).file("a.par", text);
    let file = PartitionFile::read(case.path("a.par")).map_err(|problems| case.local(problems))?;
    let model = case.loader().partition(&file).load(case.path("probe.ma")).unwrap();
    let names = PartitionFile::names(&model.into_parts().0.build().unwrap());
    let (partition, notes) = file.assign(&names, lps).map_err(|problems| case.local(problems))?;
    Ok((names, partition, notes.to_string()))
}

fn owner(names: &[String], partition: &Partition, start: &str) -> usize {
    partition.owner(ObjectId::new(names.iter().position(|name| name.starts_with(start)).unwrap() as u32)).index()
}

#[test]
fn tiles_follow_the_boxes_of_the_file() {
    let (names, partition, notes) = assign(QUADRANTS, 4).unwrap();
    let owners = ["generatorcold", "surface(0,0)", "surface(25,0)", "surface(0,25)", "surface(49,49)"];
    assert_eq!(owners.map(|start| owner(&names, &partition, start)), [0, 0, 1, 2, 3]);
    assert_eq!(notes, "");
}

#[test]
fn surplus_machines_are_folded_with_a_note() {
    let (names, partition, notes) = assign(QUADRANTS, 2).unwrap();
    assert_eq!(owner(&names, &partition, "surface(49,49)"), 1);
    assert_has(&notes, &["4 machines"]);
}

#[test]
fn a_written_file_reads_back() {
    let (names, partition, _) = assign(QUADRANTS, 4).unwrap();
    let mut text = Vec::new();
    PartitionFile::write(&mut text, &names, &partition).unwrap();
    assert_eq!(assign(str::from_utf8(&text).unwrap(), 4), Ok((names, partition, String::new())));
}

#[test]
fn each_model_and_cell_must_be_named_once() {
    for (from, to, expected) in [
        (" surface(49,49)", "", ["a.par:7:", "without a machine for `surface(49,49)"]),
        (" generatorCold", "", ["a.par:7:", "without a machine for `generatorcold`"]),
        ("(0,0)..(24,24)", "(0,0)..(25,24)", ["a.par:4:9", "named twice"]),
        ("generatorCold", "generatorCool", ["a.par:2:23", "did you mean `generatorcold`"]),
        ("(49, 24)", "(50,24)", ["a.par:4:9", "whose last cell is (49,49)"]),
        ("1 :", "one :", ["a.par:4:5", "not a machine's number"]),
    ] {
        assert_has(&assign(&QUADRANTS.replace(from, to), 4).unwrap_err(), &expected);
    }
}
