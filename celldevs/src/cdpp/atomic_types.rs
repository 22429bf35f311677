//! The atomic models that a model file can name as `name@Type`.

use std::{fmt, sync::Arc};

use warpdevs_devs::Component;
use warpdevs_kernel::Time;

use super::{
    Problems,
    data::value::{number, time},
    sections::Section,
    text::Span,
};

type Constructor = dyn Fn(&mut Parameters<'_>) -> Option<Component> + Send + Sync;

/// Atomic models by the name of their type. Their ports carry [`Value`](crate::Value).
///
/// ```
/// use warpdevs_celldevs::cdpp::{AtomicTypes, Loader};
/// use warpdevs_devs::{Atomic, Context, Outputs, Time};
///
/// #[derive(Clone, serde::Serialize, serde::Deserialize)]
/// struct Metronome {
///     period: Time,
/// }
///
/// impl Atomic for Metronome {
///     fn time_advance(&self) -> Time {
///         self.period
///     }
///     fn output(&self, _: &mut Outputs) {}
///     fn internal(&mut self, _: &mut Context) {}
/// }
///
/// let mut types = AtomicTypes::new();
/// types.register("Metronome", |parameters| Some(Metronome { period: parameters.time("period")? }));
/// Loader::new(&types).load_text("beat.ma", "[top] components : beat@Metronome  [beat] period : 0:0:1:0")?;
/// # Ok::<(), warpdevs_celldevs::cdpp::Problems>(())
/// ```
#[derive(Clone, Default)]
pub struct AtomicTypes(Vec<AtomicType>);

#[derive(Clone)]
struct AtomicType {
    name: String,
    constructor: Arc<Constructor>,
}

/// An atomic model of a file, ready to be added to its parent.
pub(super) struct Built {
    pub(super) component: Component,
    /// The output port whose values go to `NAME.csv`.
    pub(super) tabulated: Option<&'static str>,
}

impl AtomicTypes {
    /// An empty list of types. `warpdevs_models::atomic_types` has CD++'s own.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a type, in place of any whose name differs only in case. `constructor` makes each component of that
    /// type from its section, or returns `None` once a parameter is found missing or wrong.
    pub fn register<C: Into<Component>>(
        &mut self,
        name: &str,
        constructor: impl Fn(&mut Parameters<'_>) -> Option<C> + Send + Sync + 'static,
    ) -> &mut Self {
        self.0.retain(|known| !known.name.eq_ignore_ascii_case(name));
        let constructor: Arc<Constructor> = Arc::new(move |parameters| constructor(parameters).map(Into::into));
        self.0.push(AtomicType { name: name.to_owned(), constructor });
        self
    }

    /// The same as [`register`](Self::register). A cell space need not know whether a type gives out tuples.
    pub fn register_numeric<C: Into<Component>>(
        &mut self,
        name: &str,
        constructor: impl Fn(&mut Parameters<'_>) -> Option<C> + Send + Sync + 'static,
    ) -> &mut Self {
        self.register(name, constructor)
    }

    pub(super) fn build<'a>(
        &self,
        name: Span<'a>,
        kind: Span<'a>,
        section: Option<&'a Section<'a>>,
        problems: &'a mut Problems,
    ) -> Option<Built> {
        let Some(found) = self.0.iter().find(|known| kind.is(&known.name)) else {
            let names: Vec<&str> = self.0.iter().map(|known| known.name.as_str()).collect();
            let error =
                kind.error(format!("there is no atomic type `{kind}`; one written in C++ needs a port to Rust"));
            problems.push(error.offer(&kind, &names));
            return None;
        };
        let mut parameters = Parameters { name, section, problems, asked: Vec::new(), tabulated: None, faulty: false };
        let component = (found.constructor)(&mut parameters);
        let Parameters { problems, asked, tabulated, faulty, .. } = parameters;
        if component.is_none() && !faulty {
            problems.push(name.error(format!("`{kind}` does not accept the parameters of `{name}`")));
        }
        if let Some(section) = section {
            section.warn_of_misspelt_keys(&asked, problems);
        }
        Some(Built { component: component?, tabulated })
    }
}

impl fmt::Debug for AtomicTypes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.0.iter().map(|known| &known.name)).finish()
    }
}

/// The section of one atomic model. Keys ignore case. A method that returns `None` has reported why, with the line.
pub struct Parameters<'a> {
    name: Span<'a>,
    section: Option<&'a Section<'a>>,
    problems: &'a mut Problems,
    asked: Vec<&'static str>,
    tabulated: Option<&'static str>,
    faulty: bool,
}

impl<'a> Parameters<'a> {
    /// A required word, as it is written.
    pub fn word(&mut self, key: &'static str) -> Option<&'a str> {
        self.required(key).map(Span::as_str)
    }

    /// The one of `choices` that a required word names, in any case.
    pub fn choice(&mut self, key: &'static str, choices: &[&'static str]) -> Option<&'static str> {
        let word = self.required(key)?;
        let unknown = || word.error(format!("`{word}` is not a known {key}")).offer(&word, choices);
        let choice = self.problems.check(choices.iter().copied().find(|choice| word.is(choice)).ok_or_else(unknown));
        self.noted(choice)
    }

    /// A required number.
    pub fn number(&mut self, key: &'static str) -> Option<f64> {
        let number = number(self.required(key)?, self.problems);
        self.noted(number)
    }

    /// A number that may be left out.
    pub fn number_or(&mut self, key: &'static str, default: f64) -> Option<f64> {
        if self.has(key) { self.number(key) } else { Some(default) }
    }

    /// A required time, `hh:mm:ss:ms`.
    pub fn time(&mut self, key: &'static str) -> Option<Time> {
        let word = self.required(key)?;
        let time = self.problems.check(time(word));
        self.noted(time)
    }

    /// A time that may be left out.
    pub fn time_or(&mut self, key: &'static str, default: Time) -> Option<Time> {
        if self.has(key) { self.time(key) } else { Some(default) }
    }

    /// Whether the section has `key`.
    pub fn has(&mut self, key: &'static str) -> bool {
        self.asked.push(key);
        self.section.is_some_and(|section| section.entries(key).next().is_some())
    }

    /// Reports that the value of `key` cannot be used, and returns `None`. `cause` goes on from the key's name,
    /// as in "must be above 0".
    pub fn refuse<T>(&mut self, key: &'static str, cause: &str) -> Option<T> {
        let place = self.section.and_then(|section| section.values(key).next()).unwrap_or(self.name);
        self.problems.push(place.error(format!("`{key}` {cause}")));
        self.noted(None)
    }

    /// Has the run write `NAME.csv`, with the seconds and the value (of a tuple, the first element) of each
    /// output on `port`.
    pub fn tabulate(&mut self, port: &'static str) {
        self.tabulated = Some(port);
    }

    fn required(&mut self, key: &'static str) -> Option<Span<'a>> {
        self.asked.push(key);
        let name = self.name;
        let word = match self.section {
            Some(section) => section.required(key, self.problems),
            None => self.problems.check(Err(name.error(format!("`{name}` needs a section `[{name}]` with `{key}`")))),
        };
        self.noted(word)
    }

    fn noted<T>(&mut self, value: Option<T>) -> Option<T> {
        self.faulty |= value.is_none();
        value
    }
}
