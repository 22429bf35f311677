//! The ports that a section declares, and the ends of its links.

use rustc_hash::FxHashSet;

use crate::{
    cdpp::{Problem, Problems, data::coordinates::Point, sections::Section, text::Span},
    names::Names,
};

/// The `in` and `out` of a coupled model or a space, in lower case.
pub(super) struct Ports<'t> {
    owner: Span<'t>,
    pub(super) inputs: Names<String>,
    pub(super) outputs: Names<String>,
    /// The names of the ports that no link of the section itself uses.
    pub(super) unused: FxHashSet<String>,
}

impl<'t> Ports<'t> {
    /// As in CD++, the `links` of the section decide which way a port faces. One that they use only against its
    /// declaration is turned round, with a warning.
    pub(super) fn of(section: &Section<'t>, links: &[[End<'t>; 2]], problems: &mut Problems) -> Self {
        const KEYS: [&str; 2] = ["in", "out"];
        let declared = KEYS.map(|key| section.values(key).map(Span::name).collect::<FxHashSet<_>>());
        // A link starts at an input of the section's own model, and ends at an output.
        let used = [0, 1].map(|side| {
            let own = links.iter().map(|link| &link[side]).filter(|end| matches!(end.owner, Owner::Own));
            own.map(|end| end.port.name()).collect::<FxHashSet<_>>()
        });
        let (mut names, mut unused) = ([Names::default(), Names::default()], FxHashSet::default());
        for (side, other) in [(0, 1), (1, 0)] {
            for word in section.values(KEYS[side]) {
                let name = word.name();
                let turned =
                    used[other].contains(&name) && !used[side].contains(&name) && !declared[other].contains(&name);
                if turned {
                    let (key, role) = (KEYS[side], ["input", "output"][other]);
                    problems.push(
                        word.warning(format!("`{word}` is declared under `{key}`, but its links make it an {role}")),
                    );
                } else if !used.iter().any(|used| used.contains(&name)) {
                    unused.insert(name.clone());
                }
                names[if turned { other } else { side }].add(name);
            }
        }
        let [inputs, outputs] = names;
        Ports { owner: section.name, inputs, outputs, unused }
    }

    /// The name of the input that `port` refers to.
    pub(super) fn input(&self, port: Span<'_>, problems: &mut Problems) -> Option<String> {
        self.find(port, &self.inputs, "input", problems)
    }

    pub(super) fn output(&self, port: Span<'_>, problems: &mut Problems) -> Option<String> {
        self.find(port, &self.outputs, "output", problems)
    }

    fn find(&self, port: Span<'_>, names: &Names<String>, side: &str, problems: &mut Problems) -> Option<String> {
        let name = port.name();
        let is_known = names.find(&name).is_some();
        if !is_known && !problems.is_full() {
            problems.push(unknown_port(port, &self.owner, side, names.iter().map(String::as_str)));
        }
        is_known.then_some(name)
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
