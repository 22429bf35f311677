//! What `--set` gives a model that is written in Rust.

use std::{
    fmt::Display,
    fs,
    ops::RangeInclusive,
    path::{Path, PathBuf},
    str::FromStr,
};

use warpdevs_kernel::{Digest, Key, Time};

use crate::{
    process::{Failure, resources::MemoryBound},
    units::{self, Setting},
};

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
    files: Vec<PathBuf>,
    memory: MemoryBound,
}

/// Why a model cannot be built from its parameters. The command reports it as wrong usage, unless a file or the
/// memory is at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ParameterError {
    message: String,
    is_usage: bool,
}

impl ParameterError {
    /// An error that the model finds itself, such as two values that do not go together.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), is_usage: true }
    }

    pub(super) fn into_failure(self, model: &str) -> Failure {
        if self.is_usage { Failure::usage(format!("{model}: {self}")) } else { Failure::new(self) }
    }
}

impl Parameters {
    pub(crate) fn new(given: &[Setting], memory: MemoryBound) -> Self {
        Self {
            given: given.to_vec(),
            answers: Vec::new(),
            incidental: Vec::new(),
            stop_time: None,
            files: Vec::new(),
            memory,
        }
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

    /// A time: seconds, a number with a unit such as `5us`, or `hh:mm:ss:ms`.
    pub fn time(&mut self, key: &str, default: Time) -> Result<Time, ParameterError> {
        self.answer(key, default, units::time, |&time| units::seconds(time))
    }

    /// What `parse` makes of the file that `key` names, given its path and its bytes, or `None` if `key` is not set.
    ///
    /// The bytes identify the model, and the path does not. So a checkpoint resumes with a file that has moved and not
    /// with one that has changed, and ranks with different files are refused. No output may replace the file.
    /// An error of `parse` is printed as it is, so it should name the file and the line.
    pub fn file<T, E: Display>(
        &mut self,
        key: &str,
        parse: impl FnOnce(&Path, &[u8]) -> Result<T, E>,
    ) -> Result<Option<T>, ParameterError> {
        let Some((path, bytes)) = self.read(key)? else { return Ok(None) };
        parse(&path, &bytes).map(Some).map_err(|cause| ParameterError { message: cause.to_string(), is_usage: false })
    }

    fn read(&mut self, key: &str) -> Result<Option<(PathBuf, Vec<u8>)>, ParameterError> {
        let Some(path) = self.given(key).filter(|path| !path.is_empty()).map(PathBuf::from) else {
            self.answers.push(Setting { key: key.to_owned(), value: String::new() });
            return Ok(None);
        };
        let unreadable =
            |cause| ParameterError { message: format!("cannot read {}: {cause}", path.display()), is_usage: false };
        let bytes = fs::read(&path).map_err(unreadable)?;
        let mut fingerprint = Digest::default();
        fingerprint.add(Key::new(0, 0), &bytes);
        self.answers
            .push(Setting { key: key.to_owned(), value: format!("(a file with the fingerprint {fingerprint})") });
        self.files.push(path.clone());
        Ok(Some((path, bytes)))
    }

    /// Refuses to build `count` of the `things`, if at `each` bytes they cannot fit into this process.
    pub(super) fn make_room(&self, count: u64, things: &str, each: u64) -> Result<(), ParameterError> {
        let outcome = self.memory.admit(format_args!("{} {things}", units::grouped(count)), count.saturating_mul(each));
        outcome.map_err(|excess| ParameterError { message: excess.cause().to_owned(), is_usage: false })
    }

    /// A time of at most one second. It identifies the model as the float that it was written as.
    pub(super) fn share_of_a_second(&mut self, key: &str, default: f64) -> Result<Time, ParameterError> {
        let parse = |text: &str| {
            let seconds = text.parse().ok().or_else(|| Some(units::time(text).ok()?.as_secs_f64()));
            seconds.filter(|seconds| (0.0..=1.0).contains(seconds)).ok_or("it takes a time from 0 to 1 s".to_owned())
        };
        self.answer(key, default, parse, f64::to_string).map(Time::from_secs_f64)
    }

    /// Stops a run at `time` unless `--until` says otherwise. A model that never runs out of events should call this.
    pub fn stop_time(&mut self, time: Time) {
        self.stop_time = Some(time);
    }

    fn given(&self, key: &str) -> Option<&str> {
        self.given.iter().rfind(|setting| setting.key == key).map(|setting| setting.value.as_str())
    }

    fn answer<T>(
        &mut self,
        key: &str,
        default: T,
        parse: impl FnOnce(&str) -> Result<T, String>,
        show: impl FnOnce(&T) -> String,
    ) -> Result<T, ParameterError> {
        let value = match self.given(key) {
            Some(value) => {
                parse(value).map_err(|cause| ParameterError::new(format!("`{key}` cannot be `{value}`: {cause}")))?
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
        Err(ParameterError::new(match keys[..] {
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

    /// The files that the model has read.
    pub(crate) fn files(&self) -> &[PathBuf] {
        &self.files
    }

    pub(crate) fn default_stop_time(&self) -> Option<Time> {
        self.stop_time
    }
}
