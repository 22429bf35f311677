//! The built-in examples.

use warpdevs_celldevs::cdpp::Palette;
use warpdevs_models::EXAMPLES;

use super::case::{Case, Layout};

#[test]
fn each_example_loads_without_a_warning_and_changes_its_cells() {
    for example in EXAMPLES {
        let outcome = Case::new(example.text()).flag('t', "0:0:2:0").run_as(Layout::Whole).unwrap();
        assert_eq!(outcome.warnings, "", "{}", example.name());
        assert!(outcome.rows.iter().any(|row| !row.starts_with("0 ")), "{}", example.name());
        assert!(example.palette().is_none_or(|text| Palette::from_text(example.name(), text).is_ok()));
    }
}
