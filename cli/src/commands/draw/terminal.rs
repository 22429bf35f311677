//! A coloured view in the terminal. Each character is two cells, one above the other.

use std::{
    fmt::Write as _,
    io::{self, Write},
    time::Duration,
};

use crate::results::film::{
    plate::{caption, layer_name},
    reel::{Frame, Reel},
    scale::{Rgb, Scale, ticks},
};

const RESET: &str = "\x1b[0m";
const CLEAR_REST: &str = "\x1b[K";
/// The rows and columns that are assumed when there is no terminal to ask.
const PAGE: (u16, u16) = (u16::MAX, 120);
const RAMP: usize = 24;

/// Plays the frames in place. A file or a pipe gets only the last.
pub(super) fn play(reel: &Reel, scale: &Scale, rate: u16) -> io::Result<()> {
    let terminal = console::Term::stdout();
    let size = terminal.size_checked();
    let view = View::new(reel, scale, size.unwrap_or(PAGE));
    let frames = if size.is_some() { &reel.frames[..] } else { &reel.frames[reel.frames.len().saturating_sub(1)..] };
    let mut out = io::stdout().lock();
    let mut lines_before = 0;
    for frame in frames {
        let text = view.print(frame);
        if lines_before > 0 {
            std::thread::sleep(Duration::from_secs(1) / u32::from(rate));
            write!(out, "\x1b[{lines_before}F")?;
        }
        out.write_all(text.as_bytes())?;
        out.flush()?;
        lines_before = text.lines().count();
    }
    Ok(())
}

struct View<'a> {
    reel: &'a Reel,
    scale: &'a Scale,
    colours: Vec<Rgb>,
    legend: String,
    /// The cells that are shown of each layer, which stand side by side.
    rows: Vec<usize>,
    columns: Vec<usize>,
}

impl<'a> View<'a> {
    fn new(reel: &'a Reel, scale: &'a Scale, (height, width): (u16, u16)) -> Self {
        let colours = scale.colours();
        let legend = legend(reel, scale, &colours, width.into());
        let room_down = 2 * usize::from(height).saturating_sub(legend.lines().count() + 3).max(1);
        let room_across = (usize::from(width) / reel.layers.len()).saturating_sub(1).max(1);
        // A small space is enlarged by a whole factor, a large one is sampled.
        let fit = (room_down as f64 / reel.rows as f64).min(room_across as f64 / reel.columns as f64);
        let zoom = if fit >= 1.0 { fit.floor().min(2.0) } else { fit };
        let sample = |cells: usize| {
            let count = ((cells as f64 * zoom) as usize).max(1);
            (0..count).map(|at| at * cells / count).collect()
        };
        View { reel, scale, colours, legend, rows: sample(reel.rows), columns: sample(reel.columns) }
    }

    fn print(&self, frame: &Frame) -> String {
        let Reel { title, layers, .. } = self.reel;
        let mut text = format!("{}  {}{CLEAR_REST}\n", title.replace(char::is_control, " "), caption(frame.time));
        if !layers[0].is_empty() {
            let width = self.columns.len();
            let name =
                |layer: &String| Some(layer_name(layer)).filter(|name| name.len() <= width).unwrap_or(layer.clone());
            text.extend(layers.iter().map(|layer| format!("{:width$.width$} ", name(layer))).chain(["\n".to_owned()]));
        }
        for pair in self.rows.chunks(2) {
            for layer in frame.values.chunks(self.reel.rows * self.reel.columns) {
                for &column in &self.columns {
                    // The upper half block has the foreground's colour, and the background fills the rest.
                    for (&row, ground) in pair.iter().zip([38, 48]) {
                        let colour = self.scale.colour(layer[row * self.reel.columns + column]);
                        paint(&mut text, ground, self.colours[usize::from(colour)]);
                    }
                    text.push('▀');
                }
                text.extend([RESET, " "]);
            }
            text.push('\n');
        }
        text + &self.legend
    }
}

fn paint(text: &mut String, ground: u8, [red, green, blue]: Rgb) {
    write!(text, "\x1b[{ground};2;{red};{green};{blue}m").expect("a string takes any text");
}

fn legend(reel: &Reel, scale: &Scale, colours: &[Rgb], width: usize) -> String {
    let swatch = |colour: u8| {
        let mut text = String::new();
        paint(&mut text, 48, colours[usize::from(colour)]);
        text + " " + RESET
    };
    let mut items = Vec::new();
    if let Scale::Ramp { low, high } = *scale {
        let [low, _, high] = ticks(low, high, reel.values());
        let ramp: String = (0..RAMP).map(|at| swatch(Scale::ramp(at as f64 / (RAMP - 1) as f64))).collect();
        items.push(format!("{low} {ramp} {high}  "));
    }
    items.extend(
        scale.keys(reel.values()).into_iter().map(|(colour, text)| format!("{} {text}  ", swatch(colour).repeat(2))),
    );
    let (mut legend, mut used) = (String::new(), 0);
    for item in items {
        let length = console::measure_text_width(&item);
        if used > 0 && used + length > width {
            (legend, used) = (legend + "\n", 0);
        }
        (legend, used) = (legend + &item, used + length);
    }
    legend + "\n"
}
