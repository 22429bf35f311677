//! Frames as numbers: the text of CD++'s `drawlog`, and CSV.

use std::io::{self, Write};

use warpdevs_celldevs::cdpp::{Clock, NumberFormat};
use warpdevs_kernel::Time;

use crate::results::film::{
    frames::Screen,
    scale::label,
    subject::{Subject, listed},
};

/// `drawlog` takes a number this close to 0 for 0.
const ZERO: f64 = 1e-8;

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Text frames")]
pub(super) struct Style {
    /// Characters for each cell
    #[arg(short, long, default_value_t = 10, value_name = "N")]
    width: u8,
    /// Digits after the point
    #[arg(short, long, default_value_t = 3, value_name = "N")]
    precision: u8,
    /// Leave zeros blank
    #[arg(short = '0', long)]
    blank_zeros: bool,
    /// Only the numbers, without captions or borders
    #[arg(long)]
    bare: bool,
}

pub(super) struct Drawlog<W> {
    pub(super) out: W,
    pub(super) subject: Subject,
    pub(super) layers: Vec<usize>,
    pub(super) style: Style,
}

impl<W: Write> Drawlog<W> {
    /// Writes frames as the text of CD++'s `drawlog`, with the layers side by side.
    fn grid(&mut self, values: &[f64]) -> io::Result<()> {
        let Style { width, precision, blank_zeros, bare } = self.style;
        let (format, width) = (NumberFormat::new(width, precision), usize::from(width));
        let (columns, depth) = (self.subject.dims[1] as usize, self.subject.layers());
        let border = format!("    +{}+", "-".repeat(columns * width)).repeat(self.layers.len());
        if !bare {
            let heading = |column| format!("{:width$}", if width < 2 { column % 10 } else { column });
            let headings = format!("     {} ", (0..columns).map(heading).collect::<String>());
            writeln!(self.out, "{}\n{border}", headings.repeat(self.layers.len()))?;
        }
        let mut line = Vec::new();
        for (number, row) in values.chunks(columns * depth).enumerate() {
            line.clear();
            for &layer in &self.layers {
                if !bare {
                    write!(line, "{number:4}|")?;
                }
                for &value in row[layer..].iter().step_by(depth) {
                    if blank_zeros && value.abs() <= ZERO {
                        line.resize(line.len() + width, b' ');
                    } else {
                        format.write(&value.into(), &mut line);
                    }
                }
                line.extend((!bare).then_some(b'|'));
            }
            line.push(b'\n');
            self.out.write_all(&line)?;
        }
        if bare { Ok(()) } else { writeln!(self.out, "{border}\n") }
    }

    fn list(&mut self, values: &[f64]) -> io::Result<()> {
        for (index, &value) in values.iter().enumerate() {
            writeln!(self.out, "\t({}) = {}", listed(&self.subject.coordinates(index)), label(value, 6))?;
        }
        writeln!(self.out, "\n")
    }
}

impl<W: Write + Send> Screen for Drawlog<W> {
    fn show(&mut self, time: Time, values: &[f64]) -> io::Result<()> {
        if self.style.bare { writeln!(self.out) } else { writeln!(self.out, "Line : 1 - Time: {}", Clock(time)) }?;
        if self.subject.dims.len() > 3 && self.layers.len() == self.subject.layers() {
            self.list(values)
        } else {
            self.grid(values)
        }
    }

    fn finish(&mut self, _: &[f64]) -> io::Result<()> {
        self.out.flush()
    }
}

/// A row for each frame and cell: seconds, coordinates and the exact value, which is empty for `?`.
/// Nothing in it comes from the names of a model, so nothing needs quoting.
pub(super) struct Csv<W> {
    out: W,
    subject: Subject,
    layers: Vec<usize>,
}

impl<W: Write> Csv<W> {
    pub(super) fn new(mut out: W, subject: Subject, layers: Vec<usize>) -> io::Result<Self> {
        let axes: Vec<String> = (0..subject.dims.len()).map(|axis| format!("c{axis}")).collect();
        writeln!(out, "seconds,{},value", axes.join(","))?;
        Ok(Csv { out, subject, layers })
    }
}

impl<W: Write + Send> Screen for Csv<W> {
    fn show(&mut self, time: Time, values: &[f64]) -> io::Result<()> {
        let seconds = time.as_secs_f64().to_string();
        for position in (0..values.len()).step_by(self.subject.layers()) {
            for index in self.layers.iter().map(|layer| position + layer) {
                write!(self.out, "{seconds},{},", listed(&self.subject.coordinates(index)))?;
                if values[index].is_nan() { writeln!(self.out) } else { writeln!(self.out, "{}", values[index]) }?;
            }
        }
        Ok(())
    }

    fn finish(&mut self, _: &[f64]) -> io::Result<()> {
        self.out.flush()
    }
}
