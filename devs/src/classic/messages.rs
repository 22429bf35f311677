//! What the simulators are compared by.

use warpdevs_kernel::Counters;

/// The messages that the root, the coordinators and the simulators of a classic run have received.
///
/// Classic DEVS has no `done` message: a parent reads its child's next time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Messages {
    /// `i`: start.
    pub initial: u64,
    /// `*`: fire.
    pub internal: u64,
    /// `x`: a value for an input port.
    pub input: u64,
    /// `y`: a value from a child's output port.
    pub output: u64,
}

impl Messages {
    /// The messages of all four kinds.
    pub fn total(self) -> u64 {
        self.initial + self.internal + self.input + self.output
    }

    pub(super) fn count(self, counters: &mut Counters) {
        counters.add("classic_messages", self.total());
        counters.add("classic_initial_messages", self.initial);
        counters.add("classic_internal_messages", self.internal);
        counters.add("classic_input_messages", self.input);
        counters.add("classic_output_messages", self.output);
    }
}
