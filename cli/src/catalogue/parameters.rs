//! What `--set` gives a model that is written in Rust.

use std::{fmt::Display, ops::RangeInclusive, str::FromStr};

use warpdevs_kernel::Time;

use crate::units::{self, Setting};

/// The values of `--set KEY=VALUE`.
///
/// A model asks for each of its parameters, with a default. A key that it never asks for is refused, with the list of
/// those that it did. The answers identify the model in checkpoints.
#[derive(Debug)]
pub struct Parameters {
    given: Vec<Setting>,
    answers: Vec<Setting>,
    /// The keys that change no result.
    incidental: Vec<&'static str>,
    stop_time: Option<Time>,
}

/// Why a model cannot be built from its parameters. The command reports it as wrong usage.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParameterError(String);

impl ParameterError {
    /// An error that the model finds itself, such as two values that do not go together.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl Parameters {
    pub(crate) fn new(given: &[Setting]) -> Self {
        Self { given: given.to_vec(), answers: Vec::new(), incidental: Vec::new(), stop_time: None }
    }

    /// The value of `key`, or `default`.
    pub fn get<T: FromStr<Err: Display> + Display>(&mut self, key: &str, default: T) -> Result<T, ParameterError> {
        self.answer(key, default, |text| text.parse().map_err(|cause: T::Err| cause.to_string()), T::to_string)
    }

    /// A number that must lie in `range`.
    pub fn within<T>(&mut self, key: &str, default: T, range: RangeInclusive<T>) -> Result<T, ParameterError>
    where
        T: FromStr + Display + PartialOrd,
    {
        let expected = || format!("it takes a number from {} to {}", range.start(), range.end());
        let parse = |text: &str| text.parse().ok().filter(|value| range.contains(value)).ok_or_else(expected);
        self.answer(key, default, parse, T::to_string)
    }

    /// A time, in seconds or as `hh:mm:ss:ms`.
    pub fn time(&mut self, key: &str, default: Time) -> Result<Time, ParameterError> {
        self.answer(key, default, units::time, |&time| units::seconds(time))
    }

    /// Stops a run at `time` unless `--until` says otherwise. A model that never runs out of events should call this.
    pub fn stop_time(&mut self, time: Time) {
        self.stop_time = Some(time);
    }

    fn answer<T>(
        &mut self,
        key: &str,
        default: T,
        parse: impl FnOnce(&str) -> Result<T, String>,
        show: impl FnOnce(&T) -> String,
    ) -> Result<T, ParameterError> {
        let value = match self.given.iter().rfind(|setting| setting.key == key) {
            Some(Setting { value, .. }) => {
                parse(value).map_err(|cause| ParameterError(format!("`{key}` cannot be `{value}`: {cause}")))?
            }
            None => default,
        };
        self.answers.push(Setting { key: key.to_owned(), value: show(&value) });
        Ok(value)
    }

    pub(super) fn refuse_unknown(&self) -> Result<(), ParameterError> {
        let is_known = |given: &Setting| self.answers.iter().any(|answer| answer.key == given.key);
        let Some(Setting { key, .. }) = self.given.iter().find(|given| !is_known(given)) else { return Ok(()) };
        let keys: Vec<&str> = self.answers.iter().map(|answer| answer.key.as_str()).collect();
        Err(ParameterError(match keys[..] {
            [] => format!("unknown parameter `{key}`: this model has no parameters"),
            _ => format!("unknown parameter `{key}`; the parameters are {}", keys.join(", ")),
        }))
    }

    /// Every parameter that the model asked for, as `KEY=VALUE`.
    pub(crate) fn answers(&self) -> impl Iterator<Item = String> {
        self.answers.iter().map(Setting::to_string)
    }

    /// Lets a checkpoint resume with another value of `key`.
    pub(super) fn disregard(&mut self, key: &'static str) {
        self.incidental.push(key);
    }

    /// `name`, with the answers that decide its results.
    pub(crate) fn identity(&self, name: &str) -> String {
        let decisive = self.answers.iter().filter(|answer| !self.incidental.contains(&answer.key.as_str()));
        decisive.fold(name.to_owned(), |text, answer| format!("{text} {answer}"))
    }

    pub(crate) fn default_stop_time(&self) -> Option<Time> {
        self.stop_time
    }
}
