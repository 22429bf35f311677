//! One event as one line of text, for programs that exchange events as they run.

use std::io::{self, Write};

use warpdevs_kernel::Time;

use super::{
    Clock, Problem, Problems,
    data::value::value,
    log::payload,
    text::{File, Text},
};
use crate::Value;

/// Reads `PORT VALUE`. A time may come first, as [`write_event`] puts it: that is the sender's own, and is left aside.
///
/// The value is a number, `?` or a tuple. What a file gets away with for CD++'s sake, such as `5kg`, is refused.
///
/// ```
/// use warpdevs_celldevs::{Value, cdpp::read_event};
///
/// assert_eq!(read_event("00:00:01:000 in [1, 2]")?, ("in".to_owned(), Value::tuple([1.0, 2.0])));
/// assert!(read_event("in 5kg").is_err());
/// # Ok::<(), warpdevs_celldevs::cdpp::Problem>(())
/// ```
pub fn read_event(line: &str) -> Result<(String, Value), Problem> {
    let text = Text::Verbatim(File::new("the line".to_owned(), line.to_owned()));
    let (mut port, mut rest) = text.all().trimmed().first_word();
    if port.contains(':') {
        port.parse::<Clock>().map_err(|cause| Problem::error(format!("`{port}` is not a time: {cause}")))?;
        (port, rest) = rest.trimmed().first_word();
    }
    let (word, mut problems) = (rest.trimmed(), Problems::default());
    if word.is_empty() {
        return Err(Problem::error("a line is a port and a value"));
    }
    let is_whole = !word.contains('%') && word.find(']').is_none_or(|end| end + 1 == word.len());
    match (value(word, &mut problems), problems.iter().next()) {
        (Some(value), None) if is_whole => Ok((port.as_str().to_owned(), value)),
        _ => Err(Problem::error(format!("`{word}` is not a number, `?` or a tuple"))),
    }
}

/// Writes a line of an events file, which reads back to the same time and the same bits.
///
/// A value that is neither CD++'s nor a Rust number is written as `?`.
pub fn write_event(out: &mut impl Write, time: Time, port: &str, value: &warpdevs_devs::Value) -> io::Result<()> {
    writeln!(out, "{} {port} {}", Clock(time), payload(value).to_string().replace(' ', ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_written_value_reads_back_bit_for_bit() {
        let numbers = [0.1 + 0.2, -0.0, f64::MIN, f64::MIN_POSITIVE, f64::NAN];
        for value in numbers.map(Value::from).into_iter().chain([Value::tuple(numbers)]) {
            let mut line = Vec::new();
            write_event(&mut line, Time::from_nanos(1), "in", &warpdevs_devs::Value::new(value.clone())).unwrap();
            let (_, read) = read_event(str::from_utf8(&line).unwrap()).unwrap();
            assert_eq!(format!("{read:?}"), format!("{value:?}"));
        }
    }

    #[test]
    fn a_line_with_more_or_less_than_one_value_is_refused() {
        for line in
            ["", "in", "0:0:0:0", "0:0 in 1", "in 1 2", "in 1,5", "in [1", "in [1] 2", "in [1]]", "in 5%", "in nan"]
        {
            assert!(read_event(line).is_err(), "{line}");
        }
    }
}
