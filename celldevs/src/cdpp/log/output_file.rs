//! The output file of a model that is not a DEVS model.

use std::{io, path::Path};

use warpdevs_kernel::Time;

use super::{
    Clock, OutputError,
    stream::{Marks, Stream},
};

const ROLE: &str = "output";

/// Lines `TIME NAME VALUE`, as in CD++'s output file, for outputs that come from no [`Network`](warpdevs_devs::Network).
pub struct OutputFile(Stream);

impl OutputFile {
    /// Cuts the file back to where [`checkpoint`](Self::checkpoint) returned `state`, or without one starts it afresh.
    pub fn open(path: &Path, state: Option<&[u8]>) -> Result<Self, OutputError> {
        let marks = Marks::verified(state, &[(ROLE.to_owned(), path.to_owned())])?;
        Stream::open(ROLE, path, &marks).map(OutputFile)
    }

    /// Adds a line.
    pub fn write(&mut self, time: Time, name: &str, value: &str) -> io::Result<()> {
        self.0.append(|out| out.extend_from_slice(format!("{} {name} {value}", Clock(time)).as_bytes()))
    }

    /// Makes the file durable, and says how far it has got.
    pub fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        let mut marks = Marks::default();
        self.0.mark(&mut marks)?;
        marks.encode()
    }

    /// Writes what is still buffered.
    pub fn finish(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
