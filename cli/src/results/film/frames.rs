//! Turns the outputs of cells into frames: the whole space at chosen times.

use std::io;

use warpdevs_celldevs::{Space, Value};
use warpdevs_kernel::Time;

use crate::process::Failure;

/// What stands for a value in a frame: NaN for `?`, and of a tuple its first element.
pub(crate) fn shown(value: &Value) -> f64 {
    match value {
        Value::Tuple(elements) => elements.first().copied().flatten(),
        other => other.number(),
    }
    .unwrap_or(f64::NAN)
}

pub(crate) fn initial_values(space: &Space) -> Vec<f64> {
    (0..space.cells()).map(|cell| shown(&space.initial_value(cell as u32))).collect()
}

/// The failure of a [`Screen`] that cannot be written to.
pub(crate) fn unwritten(cause: io::Error) -> Failure {
    Failure::unwritable("the frames", cause)
}

/// Takes frames in the order of their times. `values` has the last coordinate running fastest.
pub(crate) trait Screen: Send {
    fn show(&mut self, time: Time, values: &[f64]) -> io::Result<()>;

    /// Ends the film. `values` are those of the last frame once more.
    fn finish(&mut self, values: &[f64]) -> io::Result<()>;
}

/// When frames are taken. A frame shows the space after all that happens up to and at its time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub(crate) from: Time,
    /// The time between two frames. Without it, each time at which a value changes has a frame.
    pub(crate) step: Option<Time>,
    pub(crate) until: Time,
    /// After so many frames the camera is done.
    pub(crate) most: usize,
}

impl Default for Schedule {
    fn default() -> Self {
        Schedule { from: Time::ZERO, step: None, until: Time::NEVER, most: usize::MAX }
    }
}

pub(crate) struct Camera<S> {
    screen: S,
    schedule: Schedule,
    values: Vec<f64>,
    /// The time of the next frame, unless that waits for a change.
    due: Option<Time>,
    taken: usize,
}

impl<S: Screen> Camera<S> {
    pub(crate) fn new(screen: S, schedule: Schedule, values: Vec<f64>) -> Self {
        Camera { screen, schedule, values, due: Some(schedule.from), taken: 0 }
    }

    /// Takes the frames that lie before `time`, which must not go back.
    pub(crate) fn advance(&mut self, time: Time) -> io::Result<()> {
        while let Some(due) = self.due.filter(|&due| due < time && !self.is_done()) {
            self.take(due)?;
        }
        Ok(())
    }

    /// Takes in a cell's output at the `time` of the last [`advance`](Self::advance).
    #[inline]
    pub(crate) fn set(&mut self, time: Time, cell: usize, value: f64) {
        if self.is_done() {
            return;
        }
        let old = std::mem::replace(&mut self.values[cell], value);
        if self.due.is_none() && old != value && !(old.is_nan() && value.is_nan()) {
            self.due = Some(time);
        }
    }

    pub(crate) fn is_done(&self) -> bool {
        self.taken >= self.schedule.most
    }

    /// Takes the frame that covers the last output.
    pub(crate) fn finish(mut self) -> io::Result<S> {
        if let Some(due) = self.due.filter(|_| !self.is_done()) {
            self.take(due.min(self.schedule.until))?;
        }
        self.screen.finish(&self.values)?;
        Ok(self.screen)
    }

    fn take(&mut self, time: Time) -> io::Result<()> {
        self.due = self.schedule.step.map(|step| time.checked_add(step).unwrap_or(Time::NEVER));
        self.taken += 1;
        self.screen.show(time, &self.values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Screen for Vec<(u64, f64)> {
        fn show(&mut self, time: Time, values: &[f64]) -> io::Result<()> {
            self.push((time.nanos(), values[0]));
            Ok(())
        }

        fn finish(&mut self, _: &[f64]) -> io::Result<()> {
            Ok(())
        }
    }

    fn film(from: u64, step: Option<u64>) -> Vec<(u64, f64)> {
        let schedule =
            Schedule { from: Time::from_nanos(from), step: step.map(Time::from_nanos), ..Schedule::default() };
        let mut camera = Camera::new(Vec::new(), schedule, vec![0.0]);
        for (time, value) in [(0, 1.0), (10, 2.0), (10, 3.0), (15, 3.0), (25, 4.0)] {
            camera.advance(Time::from_nanos(time)).unwrap();
            camera.set(Time::from_nanos(time), 0, value);
        }
        camera.finish().unwrap()
    }

    #[test]
    fn without_a_step_each_time_with_a_change_has_one_frame() {
        assert_eq!(film(0, None), [(0, 1.0), (10, 3.0), (25, 4.0)]);
        assert_eq!(film(12, None), [(12, 3.0), (25, 4.0)]);
    }

    #[test]
    fn with_a_step_the_last_frame_is_the_first_to_cover_all() {
        assert_eq!(film(0, Some(10)), [(0, 1.0), (10, 3.0), (20, 3.0), (30, 4.0)]);
    }
}
