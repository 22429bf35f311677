//! Pictures of a cell space. A [`Camera`](frames::Camera) turns the outputs of cells into frames, which go onto a
//! [`Reel`](reel::Reel) that becomes an image once all its values are known.

mod canvas;
pub(crate) mod format;
pub(crate) mod frames;
pub(crate) mod image;
pub(crate) mod lens;
pub(crate) mod palette;
mod picture;
pub(crate) mod plate;
pub(crate) mod reel;
pub(crate) mod scale;
pub(crate) mod subject;

pub(crate) use self::picture::Picture;
