//! What all the steps of one loading share.

use super::{rules::Parsed, settings::Loader};
use crate::cdpp::{Problems, sections::Sections, text::Inputs};

pub(super) struct Reading<'a, 't> {
    pub(super) loader: &'a Loader<'a>,
    pub(super) sections: &'t Sections<'t>,
    pub(super) inputs: &'a mut Inputs,
    pub(super) problems: &'a mut Problems,
    pub(super) rules: Parsed<'t>,
    /// The number of cells in all the spaces so far.
    pub(super) cells: u64,
}
