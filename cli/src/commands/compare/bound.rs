//! The most that a prediction can gain: the speedup that the model's critical path allows.

use std::collections::HashMap;

use warpdevs_kernel::CriticalPath;

use super::{
    flags::Flags,
    trial::{Host, Trial},
};
use crate::{context::Context, process::Failure};

/// Finds the critical path of the model as each trial lays it out, and keeps it.
///
/// A DEVS model's kernel events are those of its blocks, so its path changes with the number of LPs. A kernel model's
/// path does not.
pub(super) struct Bounds {
    is_layered: bool,
    by_lps: HashMap<u32, CriticalPath>,
}

impl Bounds {
    pub(super) fn new(is_layered: bool) -> Self {
        Self { is_layered, by_lps: HashMap::new() }
    }

    pub(super) fn of(&mut self, trial: &Trial, flags: &Flags, context: &Context) -> Result<f64, Failure> {
        let layout = if self.is_layered { trial.workers } else { 1 };
        let path = match self.by_lps.get(&layout) {
            Some(&path) => path,
            None => {
                Trial { host: Host::Alone, ..trial.clone() }.with_plan(flags, context, |plan| plan.critical_path())?
            }
        };
        self.by_lps.insert(layout, path);
        Ok(path.speedup_bound(trial.workers))
    }
}
