//! Time Warp's options, from text.

use std::num::{NonZeroU32, NonZeroUsize};

use super::{Cancellation, Optimism, OptionError, StateSaving, TimeWarp};
use crate::Time;

const KEYS: [&str; 5] = ["cancellation", "state-saving", "save-interval", "window", "gvt-period"];

pub(super) fn set(protocol: &mut TimeWarp, key: &str, value: &str) -> Result<(), OptionError> {
    let invalid = |expected| OptionError::invalid(key, value, expected);
    match (key, value) {
        ("cancellation", "aggressive") => protocol.cancellation = Cancellation::Aggressive,
        ("cancellation", "lazy") => protocol.cancellation = Cancellation::Lazy,
        ("cancellation", _) => return Err(invalid("aggressive or lazy")),

        ("state-saving", "undo") => protocol.saving = StateSaving::Undo,
        ("state-saving", "copy") => protocol.saving = StateSaving::Copy,
        ("state-saving", "periodic") if matches!(protocol.saving, StateSaving::Periodic(_)) => {}
        ("state-saving", "periodic") | ("save-interval", "auto") => protocol.saving = StateSaving::Periodic(None),
        ("state-saving", _) => return Err(invalid("undo, copy or periodic")),
        ("save-interval", _) => {
            let bags: NonZeroU32 = value.parse().map_err(|_| invalid("auto or a number of bags from 1"))?;
            protocol.saving = StateSaving::Periodic(Some(bags));
        }

        ("window", "auto") => protocol.optimism = Optimism::Tuned,
        ("window", "none") => protocol.optimism = Optimism::Window(Time::NEVER),
        ("window", _) => {
            let seconds = value.parse().ok().and_then(Time::try_from_secs_f64);
            protocol.optimism = Optimism::Window(seconds.ok_or_else(|| invalid("auto, none or seconds"))?);
        }

        ("gvt-period", "auto") => protocol.gvt_period = None,
        ("gvt-period", _) => {
            let bags: NonZeroUsize = value.parse().map_err(|_| invalid("auto or a number of bags from 1"))?;
            protocol.gvt_period = Some(bags.get());
        }
        _ => return Err(OptionError::unknown(key, &KEYS)),
    }
    Ok(())
}
