//! The forms that a film can take.

use std::path::Path;

/// By default a picture has at most so many frames, so many pixels along its longer side, and so many frames a second.
pub(crate) const FRAMES: u32 = 300;
pub(crate) const SIDE: u16 = 600;
pub(crate) const RATE: u16 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// An animation
    Gif,
    /// The last frame
    Png,
    /// A folder with a PNG for each frame
    Frames,
    /// Colours on standard output
    Terminal,
    /// The frames of CD++'s drawlog
    Text,
    /// A row for each frame and cell
    Csv,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Option<Format> {
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Some(Format::Frames);
        }
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gif" => Some(Format::Gif),
            "png" => Some(Format::Png),
            "txt" | "drw" => Some(Format::Text),
            "csv" => Some(Format::Csv),
            _ => None,
        }
    }
}
