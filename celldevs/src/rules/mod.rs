//! CD++'s rule language: from text to syntax, and from syntax to the results of cells.

mod batch;
mod constants;
mod delay;
mod distributions;
mod functions;
mod lexer;
mod logic;
mod parser;
mod primitives;
mod scalar;
mod scope;
mod syntax;
mod whole;

use std::{ops::Range, sync::Arc};

pub(crate) use self::{
    batch::{Outcomes, Program},
    scalar::{CellPorts, Evaluation, Inaction, no_rule_warning},
    scope::{Scope, Section},
    syntax::PLAIN_PORT,
};
use crate::problem::Problem;

/// A rule section of one space, as numbered by its builder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SectionId(pub(crate) usize);

/// A list of rules in CD++'s language, each of the form `value delay { condition }`.
///
/// Offsets, variables and ports are only names here. They get their meaning from the space that uses the rules.
///
/// ```
/// use warpdevs_celldevs::Rules;
///
/// assert!(Rules::parse("1 100 { (0,0) = 0 and trueCount = 3 }   { (0,0) } 100 { t }").is_ok());
///
/// let problems = Rules::parse("{ sqrtt(2) } 100 { t }").unwrap_err();
/// assert_eq!(problems[0].span(), Some(2..7));
/// assert_eq!(problems[0].hint(), Some("did you mean `sqrt`?"));
/// ```
#[derive(Clone, Debug)]
pub struct Rules {
    syntax: Arc<syntax::Section>,
    labels: Vec<String>,
    warnings: Vec<Problem>,
}

impl Rules {
    /// Parses rules that follow one another with nothing but white space between them, in any letter case.
    ///
    /// # Errors
    ///
    /// The faults of the text, in order: at least one and at most a hundred.
    pub fn parse(text: &str) -> Result<Self, Vec<Problem>> {
        let (syntax, warnings) = parser::parse(text)?;
        Ok(Self { syntax: Arc::new(syntax), labels: Vec::new(), warnings })
    }

    /// What is legal in the text but suspect.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// Gives each rule the label that run-time errors show, such as its file and line, from its bytes in the text.
    pub(crate) fn label(&mut self, mut label: impl FnMut(Range<usize>) -> String) {
        self.labels = self.syntax.rules.iter().map(|rule| label(rule.span.clone())).collect();
    }

    pub(crate) fn makes_tuples(&self) -> bool {
        self.syntax.uses_tuples
    }
}
