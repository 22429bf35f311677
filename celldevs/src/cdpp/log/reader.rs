//! Reads the outputs of cells back from a log: ours, or that of any version of CD++.

use std::{
    fs,
    io::{BufRead, BufReader, Cursor, Read},
    path::{Path, PathBuf},
};

use warpdevs_kernel::Time;

use crate::{
    Value,
    cdpp::{
        Clock, Problem, limits,
        sections::Sections,
        text::{Inputs, Text},
    },
};

const INDEX: &str = "[logfiles]";

/// What a cell gave out.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CellLine {
    /// The time of the output.
    pub time: Time,
    /// The name of its space, in lower case.
    pub space: String,
    /// The coordinates of the cell.
    pub cell: Vec<u32>,
    /// `out` for the plain value and `out_NAME` for a neighbour port, in lower case.
    pub port: String,
    /// The value that the cell gave out.
    pub value: Value,
}

/// Goes through a log line by line, so it takes no more memory for a longer one.
///
/// It knows the classic `Mensaje Y / ...` and the newer `0 / L / Y / ...`, and follows the index of a log that is
/// spread over many files. Of those, each holds its own space, and they are read one after another.
pub struct LogReader {
    /// The files still to open, last first.
    unopened: Vec<PathBuf>,
    path: PathBuf,
    source: Box<dyn BufRead + Send>,
    number: u64,
    text: Vec<u8>,
    line: CellLine,
}

impl LogReader {
    /// Opens a log, or the index of one.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Problem> {
        let path = path.as_ref().to_owned();
        let mut source = source(&path)?;
        let start = String::from_utf8_lossy(source.fill_buf().map_err(|cause| unreadable(&path, &cause))?);
        let mut unopened = Vec::new();
        if start.trim_start_matches('\u{feff}').trim_start().starts_with(INDEX) {
            unopened = files_of_spaces(&path)?;
        }
        Ok(LogReader { unopened, path, source, number: 0, text: Vec::new(), line: CellLine::default() })
    }

    /// The files that it has yet to finish: at first the log, and those that it is the index of.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        std::iter::once(&self.path).chain(self.unopened.iter().rev()).map(PathBuf::as_path)
    }

    /// The next output of a cell. All other lines are skipped.
    pub fn next_line(&mut self) -> Result<Option<&CellLine>, Problem> {
        loop {
            self.text.clear();
            let read = self.source.by_ref().take(limits::LOG_LINE_BYTES).read_until(b'\n', &mut self.text);
            if read.map_err(|cause| unreadable(&self.path, &cause))? == 0 {
                let Some(path) = self.unopened.pop() else { return Ok(None) };
                (self.source, self.path, self.number) = (source(&path)?, path, 0);
                continue;
            }
            self.number += 1;
            let is_whole = self.text.ends_with(b"\n");
            match parse(&String::from_utf8_lossy(&self.text), &mut self.line) {
                _ if self.text.len() as u64 == limits::LOG_LINE_BYTES => {
                    return Err(
                        self.error(&format!("the line is longer than the limit of {} bytes", limits::LOG_LINE_BYTES))
                    );
                }
                Ok(true) => return Ok(Some(&self.line)),
                // A run that is killed, or still going, leaves its last line unfinished.
                Err(cause) if is_whole => return Err(self.error(&cause)),
                Ok(false) | Err(_) => {}
            }
        }
    }

    /// An error about the line that was read last.
    pub fn error(&self, cause: &str) -> Problem {
        Problem::error(format!("{}:{}: {cause}", self.path.display(), self.number))
    }
}

fn unreadable(path: &Path, cause: &std::io::Error) -> Problem {
    Problem::error(format!("cannot read {}: {cause}", path.display()))
}

/// A log that an editor or a shell has turned into UTF-16, or given bare CRs, is decoded whole.
fn source(path: &Path) -> Result<Box<dyn BufRead + Send>, Problem> {
    let mut source =
        BufReader::with_capacity(64 << 10, fs::File::open(path).map_err(|cause| unreadable(path, &cause))?);
    let start = source.fill_buf().map_err(|cause| unreadable(path, &cause))?;
    if start.contains(&0) || start.contains(&b'\r') && !start.contains(&b'\n') {
        return Ok(Box::new(Cursor::new(Inputs::default().read(path, limits::DATA_BYTES)?.text.clone())));
    }
    Ok(Box::new(source))
}

/// The files of an index that can hold the outputs of cells, last first: those of the models whose cells it lists, or
/// all of them if it lists no cells.
fn files_of_spaces(index: &Path) -> Result<Vec<PathBuf>, Problem> {
    let mut inputs = Inputs::beside(index);
    let text = Text::Verbatim(inputs.read(index, limits::DATA_BYTES)?);
    let sections = Sections::parse(text.all());
    let entries = sections.get("logfiles").map_or(&[][..], |section| &section.entries);
    let spaces: rustc_hash::FxHashSet<String> =
        entries.iter().filter_map(|entry| Some(entry.key.cut('(')?.0.name())).collect();
    let mut files = Vec::new();
    for entry in entries.iter().rev().filter(|entry| spaces.is_empty() || spaces.contains(&entry.key.name())) {
        // The index names its files from wherever CD++ ran, but they always lie beside it.
        let name = entry.text.first_word().0;
        let beside = index.with_file_name(name.rsplit(['/', '\\']).next().unwrap_or_default());
        let path = if beside.is_file() { beside } else { inputs.locate(name)? };
        if !files.contains(&path) && path != index {
            files.push(path);
        }
    }
    Ok(files)
}

/// Fills `line` and returns true if `text` is an output that a cell gives its space.
fn parse(text: &str, line: &mut CellLine) -> Result<bool, String> {
    let mut fields = text.trim_start_matches('\u{feff}').split('/').map(str::trim);
    let is_output = match fields.next().unwrap_or_default() {
        "Mensaje Y" | "Message Y" => true,
        machine => machine.parse::<u32>().is_ok() && fields.next() == Some("L") && fields.next() == Some("Y"),
    };
    let (true, Some(time), Some(sender)) = (is_output, fields.next(), fields.next()) else { return Ok(false) };
    let Some((space, (cell, _))) =
        sender.split_once('(').and_then(|(space, rest)| Some((space, rest.split_once(")(")?)))
    else {
        return Ok(false);
    };
    let (Some(port), Some(rest)) = (fields.next(), fields.next()) else {
        return Err("the line has no value".to_owned());
    };
    let older = || [" for ", " para ", " to "].into_iter().find_map(|word| rest.split_once(word));
    let (value, _) = fields.next().map(|receiver| (rest, receiver)).or_else(older).ok_or("the line has no receiver")?;

    line.time = time.parse().map(|Clock(time)| time).map_err(|cause| format!("`{time}` is not a time: {cause}"))?;
    line.value = parse_value(value.trim()).ok_or_else(|| format!("`{value}` is not a value"))?;
    line.cell.clear();
    for coordinate in cell.split(',') {
        line.cell.push(coordinate.trim().parse().map_err(|_| format!("`({cell})` is not a cell"))?);
    }
    for (name, written) in [(&mut line.space, space), (&mut line.port, port)] {
        written.clone_into(name);
        name.make_ascii_lowercase();
    }
    Ok(true)
}

fn parse_value(text: &str) -> Option<Value> {
    let number = |text: &str| if text.trim() == "?" { Some(f64::NAN) } else { text.trim().parse().ok() };
    match text.strip_prefix('[') {
        Some(tuple) => tuple.strip_suffix(']')?.split(',').map(number).collect::<Option<Vec<f64>>>().map(Value::tuple),
        None => number(text).map(Value::from),
    }
}
