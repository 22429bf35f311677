//! The ports that a section declares, and the ends of its links.

use rustc_hash::FxHashSet;

use crate::cdpp::{Problem, Problems, data::coordinates::Point, sections::Section, text::Span};

/// The `in` and `out` of a coupled model or a space.
pub(super) struct Ports<'t> {
    owner: Span<'t>,
    pub(super) inputs: Names,
    pub(super) outputs: Names,
}

/// In lower case, each once, in the order declared.
#[derive(Default)]
pub(super) struct Names {
    list: Vec<String>,
    set: FxHashSet<String>,
}

impl Names {
    fn of(section: &Section<'_>, key: &str) -> Self {
        let mut names = Names::default();
        names.list = section.values(key).map(Span::name).filter(|name| names.set.insert(name.clone())).collect();
        names
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        self.list.iter().map(String::as_str)
    }
}

impl<'t> Ports<'t> {
    pub(super) fn of(section: &Section<'t>) -> Self {
        Ports { owner: section.name, inputs: Names::of(section, "in"), outputs: Names::of(section, "out") }
    }

    /// The name of the input that `port` refers to.
    pub(super) fn input(&self, port: Span<'_>, problems: &mut Problems) -> Option<String> {
        self.find(port, &self.inputs, "input", problems)
    }

    pub(super) fn output(&self, port: Span<'_>, problems: &mut Problems) -> Option<String> {
        self.find(port, &self.outputs, "output", problems)
    }

    fn find(&self, port: Span<'_>, names: &Names, side: &str, problems: &mut Problems) -> Option<String> {
        let name = port.name();
        if !names.set.contains(&name) && !problems.is_full() {
            problems.push(unknown_port(port, &self.owner, side, names.iter()));
        }
        names.set.contains(&name).then_some(name)
    }
}

pub(super) fn unknown_port<'a>(
    port: Span<'_>,
    owner: &str,
    side: &str,
    known: impl Iterator<Item = &'a str>,
) -> Problem {
    port.error(format!("`{owner}` has no {side} port `{port}`")).offer(&port, &known.collect::<Vec<_>>())
}

/// `port`, `port@component` or `port@space(a,b)`.
pub(super) struct End<'t> {
    pub(super) span: Span<'t>,
    pub(super) port: Span<'t>,
    pub(super) owner: Owner<'t>,
}

pub(super) enum Owner<'t> {
    /// The model of the section.
    Own,
    Component(Span<'t>),
    Cell(Point<'t>),
}

/// The values of `key`, two by two.
pub(super) fn pairs<'t>(section: &Section<'t>, key: &str, problems: &mut Problems) -> Vec<[End<'t>; 2]> {
    let mut ends = Vec::new();
    let mut first_odd = None;
    for entry in section.entries(key) {
        let Some(more) = problems.check(self::ends(entry.text, section.name)) else { continue };
        first_odd = first_odd.or((more.len() % 2 == 1).then_some(entry.text));
        ends.extend(more);
    }
    if let Some(odd) = first_odd.filter(|_| ends.len() % 2 == 1) {
        // All pairs after this one are out of step, and would only give errors that mislead.
        problems.push(odd.error(format!("`{key}` takes pairs of values, and one is missing here")));
        return Vec::new();
    }
    let mut ends = ends.into_iter();
    std::iter::from_fn(|| Some([ends.next()?, ends.next()?])).collect()
}

fn ends<'t>(mut text: Span<'t>, model: Span<'t>) -> Result<Vec<End<'t>>, Problem> {
    let mut ends = Vec::new();
    while !text.is_empty() {
        let (word, rest) = text.first_word();
        let end;
        (end, text) = match word.cut('@') {
            Some((port, owner)) if owner.contains('(') => {
                let (cell, rest) = Point::take(text.cut_at(port.len() + 1).1)?;
                (End { span: port.through(cell.span), port, owner: Owner::Cell(cell) }, rest)
            }
            Some((port, owner)) if !owner.is(&model) => {
                (End { span: word, port, owner: Owner::Component(owner) }, rest)
            }
            Some((port, _)) => (End { span: word, port, owner: Owner::Own }, rest),
            None => (End { span: word, port: word, owner: Owner::Own }, rest),
        };
        ends.push(end);
    }
    Ok(ends)
}
