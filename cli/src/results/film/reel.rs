//! Keeps frames until the colours can be chosen, in bounded memory.

use std::io;

use warpdevs_kernel::Time;

use super::{
    frames::Screen,
    subject::{Subject, listed},
};

/// A larger space is sampled, since no screen has a pixel for each of its cells.
const MOST_SAMPLES: usize = 1 << 20;
const MOST_SIDE: usize = 2000;
/// Fewer frames are kept of a large space, to stay within this.
const MOST_BYTES: usize = 256 << 20;
/// Further layers would be too small to read.
pub(crate) const MOST_LAYERS: usize = 64;

pub(crate) struct Frame {
    pub(crate) time: Time,
    /// The values go layer after layer, and within a layer row after row.
    pub(crate) values: Vec<f64>,
}

/// When a reel is full it drops every other frame and takes half as many from then on. So what it holds is always
/// spread evenly over all that it was shown, and includes the first frame and the last.
pub(crate) struct Reel {
    pub(crate) title: String,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    /// How many of the space's rows, and of its columns, each one of a frame stands for.
    pub(super) gaps: (usize, usize),
    /// What each layer is called; a flat space has one, without a name.
    pub(crate) layers: Vec<String>,
    pub(crate) frames: Vec<Frame>,
    /// How many frames it was shown.
    pub(crate) shown: usize,
    /// The cell of each value of a frame.
    samples: Vec<usize>,
    capacity: usize,
    stride: usize,
    /// The time of the newest frame, if that was not kept.
    passed_over: Option<Time>,
}

impl Reel {
    pub(crate) fn new(subject: &Subject, layers: &[usize], capacity: usize) -> Reel {
        let layers = &layers[..layers.len().min(MOST_LAYERS)];
        let (height, width, depth) = (subject.dims[0] as usize, subject.dims[1] as usize, subject.layers());
        let even_gap = (height * width * layers.len()).div_ceil(MOST_SAMPLES).next_power_of_two().isqrt();
        let [down, across] = [height, width].map(|side| even_gap.max(side.div_ceil(MOST_SIDE)));
        let row = move |start: usize| (0..width).step_by(across).map(move |column| start + column * depth);
        let plane = |&layer: &usize| (0..height).step_by(down).flat_map(move |at| row(at * width * depth + layer));
        let samples: Vec<usize> = layers.iter().flat_map(plane).collect();
        Reel {
            title: subject.title(),
            rows: height.div_ceil(down),
            columns: width.div_ceil(across),
            gaps: (down, across),
            layers: layers.iter().map(|&layer| listed(&subject.coordinates(layer)[2..])).collect(),
            frames: Vec::new(),
            shown: 0,
            capacity: capacity.min(MOST_BYTES / size_of::<f64>() / samples.len()).max(1),
            samples,
            stride: 1,
            passed_over: None,
        }
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = f64> + Clone {
        self.frames.iter().flat_map(|frame| frame.values.iter().copied())
    }
}

impl Screen for Reel {
    fn show(&mut self, time: Time, values: &[f64]) -> io::Result<()> {
        // One place is left for the last frame.
        if self.shown.is_multiple_of(self.stride) && self.frames.len() + 1 == self.capacity && self.capacity > 2 {
            self.frames = std::mem::take(&mut self.frames).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        self.passed_over = Some(time);
        if self.shown.is_multiple_of(self.stride) && self.frames.len() + 1 < self.capacity {
            self.finish(values)?;
        }
        self.shown += 1;
        Ok(())
    }

    fn finish(&mut self, values: &[f64]) -> io::Result<()> {
        let frame = |time| Frame { time, values: self.samples.iter().map(|&cell| values[cell]).collect() };
        self.frames.extend(self.passed_over.take().map(frame));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn subject(dims: &[u32]) -> Subject {
        Subject { space: "grid".into(), port: "out".into(), dims: dims.to_vec() }
    }

    #[test]
    fn a_full_reel_keeps_evenly_spread_frames_and_the_last() {
        let mut reel = Reel::new(&subject(&[1, 1]), &[0], 6);
        (0..30).for_each(|time| reel.show(Time::from_nanos(time), &[0.0]).unwrap());
        reel.finish(&[0.0]).unwrap();
        assert_eq!(reel.frames.iter().map(|frame| frame.time.nanos()).collect::<Vec<_>>(), [0, 8, 16, 24, 29]);
    }

    #[test]
    fn a_huge_space_is_sampled_and_a_layer_is_picked_out() {
        let reel = Reel::new(&subject(&[4000, 4000]), &[0], 300);
        assert_eq!((reel.rows, reel.columns), (1000, 1000));
        let mut reel = Reel::new(&subject(&[1, 2, 3]), &[1], 2);
        reel.show(Time::ZERO, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
        assert_eq!(reel.frames[0].values, [1.0, 4.0]);
    }
}
