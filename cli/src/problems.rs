//! The problems in a model's files, as people read them.

use warpdevs_celldevs::cdpp::Problems;

/// Without the last line end.
pub(crate) fn render(problems: &Problems) -> String {
    problems.to_string()
}
