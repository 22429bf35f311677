//! From lines of text to inputs.

use std::{
    io::{self, BufRead, BufReader, ErrorKind, Read},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use warpdevs_celldevs::cdpp::read_event;
use warpdevs_devs::{
    Value,
    realtime::{Sender, Stimulus},
};

use super::ports::Ports;
use crate::process;

/// The most bytes of a line, without its end. No more of a line is ever held.
const LONGEST: usize = 4096;

pub(super) struct Reader {
    pub(super) ports: Ports,
    /// Counts the lines that are skipped.
    pub(super) skipped: Arc<AtomicU64>,
}

impl Reader {
    /// Reads until the text or the run ends. While the channel is full nothing is read, which holds the sender back.
    pub(super) fn run(&self, source: impl Read, inputs: &Sender<Stimulus>) {
        match self.forward(BufReader::new(source), inputs) {
            // That is how a peer that is killed goes away.
            Err(cause) if cause.kind() == ErrorKind::ConnectionReset => {}
            Err(cause) => process::say(format_args!("warning: cannot read the input: {cause}")),
            Ok(()) => {}
        }
    }

    fn forward(&self, mut source: impl BufRead, inputs: &Sender<Stimulus>) -> io::Result<()> {
        let mut line = Vec::new();
        for number in 1_u64.. {
            line.clear();
            if source.by_ref().take(LONGEST as u64 + 1).read_until(b'\n', &mut line)? == 0 {
                break;
            }
            match line.strip_suffix(b"\n") {
                None if line.len() > LONGEST => {
                    self.skip(number, &format!("it is longer than {LONGEST} bytes"));
                    source.skip_until(b'\n')?;
                }
                _ if line.trim_ascii().is_empty() => {}
                // The peer may have died between two digits.
                None => self.skip(number, "the input ends within it"),
                Some(text) => match self.parse(text).map(|stimulus| inputs.send(stimulus)) {
                    Ok(Ok(())) => {}
                    Ok(Err(_run_has_ended)) => break,
                    Err(cause) => self.skip(number, &cause),
                },
            }
        }
        Ok(())
    }

    fn parse(&self, line: &[u8]) -> Result<Stimulus, String> {
        // Messages quote the line, and must not pass a stranger's escape sequences to the terminal.
        let is_plain = |text: &&str| !text.contains(|letter: char| letter.is_control() && letter != '\t');
        let text = str::from_utf8(line.trim_ascii()).ok().filter(is_plain).ok_or("it is not plain UTF-8 text")?;
        let (port, value) = read_event(text).map_err(|problem| problem.to_string())?;
        Ok(Stimulus::new(self.ports.find(&port)?, Value::new(value)))
    }

    fn skip(&self, number: u64, cause: &str) {
        self.skipped.fetch_add(1, Ordering::Relaxed);
        process::say(format_args!("warning: input line {number} is skipped: {cause}"));
    }
}
