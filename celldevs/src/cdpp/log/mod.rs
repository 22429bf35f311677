//! What a run writes: the log, the output file and the listing. Also a reader of logs.

mod cells;
mod guard;
mod kinds;
mod lines;
mod listing;
mod output_file;
mod reader;
mod stream;

use std::{io, path::PathBuf};

pub use guard::{OutputError, check_outputs};
pub use kinds::{Kinds, KindsError};
use lines::Lines;
pub(super) use lines::payload;
pub use listing::write_listing;
pub use output_file::OutputFile;
pub use reader::{CellLine, LogReader};
pub use stream::is_stdout;
use stream::{Marks, Stream};
use warpdevs_devs::{ComponentId, ComponentRef, Entry, Network, NetworkBuilder, Record, Topic};
use warpdevs_kernel::{Output, Sink};

use super::{Clock, Contents, NumberFormat, number::General};
use crate::Value;

/// Which of CD++'s files a run writes, and how. By default, none.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LogOptions {
    log: Option<PathBuf>,
    kinds: Option<Kinds>,
    output: Option<PathBuf>,
    format: NumberFormat,
}

/// The sink that writes the log, the output file and the tables. It takes records in the order that
/// [`InOrder`](warpdevs_devs::InOrder) gives them, and its memory does not grow with the run.
pub struct Log<'a> {
    network: &'a Network,
    format: NumberFormat,
    log: Option<(Stream, Lines<'a>)>,
    output: Option<Stream>,
    tables: Vec<Table>,
}

struct Table {
    component: Option<ComponentId>,
    port: &'static str,
    stream: Stream,
}

impl LogOptions {
    /// Writes one merged log of messages (`-l`).
    pub fn log(self, path: impl Into<PathBuf>) -> Self {
        LogOptions { log: Some(path.into()), ..self }
    }

    /// Logs only these kinds (`-L`), to standard output if there is no [`log`](Self::log).
    pub fn kinds(self, kinds: Kinds) -> Self {
        LogOptions { kinds: Some(kinds), ..self }
    }

    /// Writes what leaves the ports of `top` (`-o`).
    pub fn output(self, path: impl Into<PathBuf>) -> Self {
        LogOptions { output: Some(path.into()), ..self }
    }

    /// How numbers are written (`-w`).
    pub fn format(self, format: NumberFormat) -> Self {
        LogOptions { format, ..self }
    }

    fn logged(&self) -> Option<Kinds> {
        self.kinds.or(self.log.as_ref().map(|_| Kinds::default()))
    }

    /// Has the model make the records that the log needs, and no others. Every process of a run must call it.
    pub fn listen(&self, builder: &mut NetworkBuilder) {
        let topics = [
            ("Y", Topic::Outputs),
            ("Y", Topic::Observations),
            ("X", Topic::Inputs),
            ("I@*D", Topic::Transitions),
            ("S", Topic::Messages),
        ];
        for (letters, topic) in topics {
            if self.logged().is_some_and(|kinds| letters.chars().any(|letter| kinds.has(letter))) {
                builder.listen(topic);
            }
        }
    }

    /// The files that will be written, for [`check_outputs`].
    pub fn paths(&self, contents: &Contents) -> Vec<PathBuf> {
        self.files(contents).into_iter().map(|(_, path)| path).collect()
    }

    /// Starts the files afresh.
    pub fn create<'a>(&self, network: &'a Network, contents: &'a Contents) -> Result<Log<'a>, OutputError> {
        self.open(network, contents, None)
    }

    /// Cuts the files back to where [`Sink::checkpoint`] returned `state`, and goes on from there. A file that no
    /// longer holds what was written by then is refused; one that the earlier run did not write must be new or empty.
    pub fn resume<'a>(
        &self,
        network: &'a Network,
        contents: &'a Contents,
        state: &[u8],
    ) -> Result<Log<'a>, OutputError> {
        self.open(network, contents, Some(state))
    }

    /// The role and the path of the log, the output file and the tables, in this order.
    fn files(&self, contents: &Contents) -> Vec<(String, PathBuf)> {
        let own = [("log", &self.log), ("output", &self.output)];
        let own = own.into_iter().filter_map(|(role, path)| Some((role.to_owned(), path.clone()?)));
        own.chain(contents.tables.iter().map(|(name, _)| (format!("table {name}"), format!("{name}.csv").into())))
            .collect()
    }

    fn open<'a>(
        &self,
        network: &'a Network,
        contents: &'a Contents,
        state: Option<&[u8]>,
    ) -> Result<Log<'a>, OutputError> {
        let files = self.files(contents);
        let marks = Marks::verified(state, &files)?;
        let streams = files.iter().map(|(role, path)| Stream::open(role, path, &marks));
        let mut streams = streams.collect::<Result<Vec<_>, _>>()?.into_iter();
        let [log, output] = [&self.log, &self.output].map(|path| path.as_ref().and_then(|_| streams.next()));
        let log = self
            .logged()
            .map(|kinds| (log.unwrap_or_else(Stream::stdout), Lines::new(network, contents, kinds, self.format)));
        let tables = contents.tables.iter().zip(streams).map(|((name, port), stream)| {
            let component = network.components().find(|component| component.name() == name).map(ComponentRef::id);
            Table { component, port, stream }
        });
        Ok(Log { network, format: self.format, log, output, tables: tables.collect() })
    }
}

impl Log<'_> {
    /// Like [`Sink::write`], but leaves the records for others to see.
    pub fn record(&mut self, records: &[Output<Record>]) -> io::Result<()> {
        if let Some((stream, lines)) = &mut self.log {
            let same_round = |a: &Output<Record>, b: &Output<Record>| {
                a.time.time() == b.time.time() && a.value.round() == b.value.round()
            };
            records.chunk_by(same_round).try_for_each(|round| lines.write_round(round, stream))?;
        }
        for record in records {
            let Entry::Output { port, value, .. } = record.value.entry() else { continue };
            let (time, port) = (record.time.time(), self.network.port(*port));
            if let Some(stream) = self.output.as_mut().filter(|_| port.component().id() == self.network.top()) {
                stream.append(|out| {
                    out.extend_from_slice(format!("{} {} ", Clock(time), port.name()).as_bytes());
                    self.format.write(&payload(value), out);
                })?;
            }
            let recorded =
                |table: &&mut Table| table.component == Some(port.component().id()) && table.port == port.name();
            if let Some(table) = self.tables.iter_mut().find(recorded) {
                let first = match payload(value) {
                    Value::Tuple(elements) => elements.first().copied().flatten(),
                    other => other.number(),
                };
                let first = first.map_or("?".to_owned(), |number| General(number).to_string());
                table
                    .stream
                    .append(|out| out.extend_from_slice(format!("{},{first}", time.as_secs_f64()).as_bytes()))?;
            }
        }
        Ok(())
    }

    fn streams(&mut self) -> impl Iterator<Item = &mut Stream> {
        let log = self.log.iter_mut().map(|(stream, _)| stream);
        log.chain(&mut self.output).chain(self.tables.iter_mut().map(|table| &mut table.stream))
    }
}

impl Sink<Record> for Log<'_> {
    fn write(&mut self, outputs: &mut Vec<Output<Record>>) -> io::Result<()> {
        self.record(outputs)
    }

    fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        let mut marks = Marks::default();
        self.streams().try_for_each(|stream| stream.mark(&mut marks))?;
        marks.encode()
    }

    fn finish(&mut self) -> io::Result<()> {
        // One full disk must not cost the other files their last lines.
        self.streams().map(Stream::flush).collect::<Vec<_>>().into_iter().collect()
    }
}
