//! Walks the components from `[top]` down. It keeps its own stack, so depth costs no recursion.

use rustc_hash::FxHashMap;

use super::{draft::Draft, keys, reading::Reading, space};
use crate::cdpp::{Problem, atomic_types::Built, limits, sections::Section, text::Span};

pub(super) struct Node<'t> {
    pub(super) name: String,
    pub(super) kind: Kind<'t>,
}

pub(super) enum Kind<'t> {
    /// An atomic model. If it writes a table, it comes with the names from below `top` down to it.
    Atomic(Built, Vec<String>),
    Space(Box<Draft<'t>>),
    /// Its components are the last `components` subtrees before it.
    Coupled {
        section: &'t Section<'t>,
        components: usize,
    },
    /// It is faulty, which has been reported, or not wanted. Links to it are not checked.
    Omitted,
}

/// A coupled model whose components are being read.
struct Open<'t> {
    section: &'t Section<'t>,
    unread: std::vec::IntoIter<Span<'t>>,
    components: usize,
}

#[derive(PartialEq)]
enum Visit {
    Open,
    Closed,
    /// An atomic model of the coupled model of this name.
    AtomicIn(String),
}

/// All components, each after its own.
pub(super) fn read<'t>(top: &'t Section<'t>, reading: &mut Reading<'_, 't>) -> Vec<Node<'t>> {
    let mut nodes = Vec::new();
    let mut visits = FxHashMap::from_iter([(top.name.name(), Visit::Open)]);
    let mut stack = vec![open(top, reading)];
    while let Some(parent) = stack.last_mut() {
        let Some(word) = parent.unread.next().filter(|_| !reading.problems.is_full()) else {
            let (name, kind) =
                (parent.section.name.name(), Kind::Coupled { section: parent.section, components: parent.components });
            visits.insert(name.clone(), Visit::Closed);
            nodes.push(Node { name, kind });
            stack.pop();
            continue;
        };
        parent.components += 1;
        let (name, atomic_type) = word.cut('@').map_or((word, None), |(name, kind)| (name, Some(kind)));
        let visit = atomic_type.map_or(Visit::Closed, |_| Visit::AtomicIn(parent.section.name.name()));
        let kind = match (claim(word, name, visit, &mut visits), atomic_type) {
            (Err(problem), _) => reading.problems.check(Err(problem)),
            (Ok(()), Some(_)) if !reading.loader.atomics => None,
            (Ok(()), Some(kind)) => atomic(name, kind, &stack, reading),
            (Ok(()), None) => match reading.problems.check(nested(name, stack.len(), reading)) {
                Some(section) if is_space(section, reading) => {
                    space::read(section, reading).map(Box::new).map(Kind::Space)
                }
                Some(section) => {
                    visits.insert(name.name(), Visit::Open);
                    stack.push(open(section, reading));
                    continue;
                }
                None => None,
            },
        };
        nodes.push(Node { name: name.name(), kind: kind.unwrap_or(Kind::Omitted) });
    }
    nodes
}

fn open<'t>(section: &'t Section<'t>, reading: &mut Reading<'_, 't>) -> Open<'t> {
    section.warn_of_misspelt_keys(&keys::COUPLED, reading.problems);
    let components: Vec<Span> = section.values("components").collect();
    if components.is_empty() {
        let help = "a cell space has `type : cell` instead, and an atomic model is listed as `name@Type`";
        reading.problems.push(section.lacks("components").with_help(help));
    }
    Open { section, unread: components.into_iter(), components: 0 }
}

/// Names are global, so each may be a component once. Only atomic models of different parents may share a name, and
/// with it their section.
fn claim(word: Span<'_>, name: Span<'_>, visit: Visit, visits: &mut FxHashMap<String, Visit>) -> Result<(), Problem> {
    if name.is_empty() {
        return Err(word.error(format!("`{word}` lacks a name: an atomic model is `name@Type`, without blanks")));
    }
    match (visits.get(&name.name()), &visit) {
        (None, _) => {}
        (Some(Visit::AtomicIn(other)), Visit::AtomicIn(parent)) if other != parent => {}
        (Some(Visit::Open), _) => return Err(name.error(format!("`{name}` contains itself"))),
        _ => return Err(name.error(format!("`{name}` is already a component; each needs a name of its own"))),
    }
    visits.insert(name.name(), visit);
    Ok(())
}

fn atomic<'t>(name: Span<'t>, kind: Span<'t>, parents: &[Open<'t>], reading: &mut Reading<'_, 't>) -> Option<Kind<'t>> {
    let built = reading.loader.types.build(name, kind, reading.sections.get(&name), reading.problems)?;
    if built.tabulated.is_none() {
        return Some(Kind::Atomic(built, Vec::new()));
    }
    if name.contains(['/', '\\']) {
        return reading.problems.check(Err(name.error(format!("`{name}` cannot name the file `{name}.csv`"))));
    }
    let path = parents[1..].iter().map(|parent| parent.section.name).chain([name]).map(Span::name).collect();
    Some(Kind::Atomic(built, path))
}

fn nested<'t>(name: Span<'t>, depth: usize, reading: &Reading<'_, 't>) -> Result<&'t Section<'t>, Problem> {
    if depth > limits::NESTING {
        return Err(name.error(format!("models are nested deeper than the limit of {}", limits::NESTING)));
    }
    reading.sections.find(name, "component")
}

fn is_space(section: &Section<'_>, reading: &mut Reading<'_, '_>) -> bool {
    match section.value("type", reading.problems) {
        Some(word) if word.is("cell") => true,
        Some(word) if word.is("flat") => {
            reading.problems.push(word.warning("`type : flat` is read as `type : cell`, which gives the same results"));
            true
        }
        Some(word) if section.entries("components").next().is_none() => {
            reading.problems.push(word.error(format!("`{word}` is not a type of model")).offer(&word, &["cell"]));
            true
        }
        _ => false,
    }
}
