//! Time Warp's options, from text.

use std::num::{NonZeroU32, NonZeroUsize};

use super::{Cancellation, Optimism, OptionError, StateSaving, TimeWarp};
use crate::Time;

const KEYS: [&str; 6] = ["cancellation", "state-saving", "save-interval", "window", "gvt-period", "trust"];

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
            protocol.optimism =
                Optimism::Window(value.parse().map_err(|_| invalid("auto, none, seconds or a time with a unit"))?);
        }

        ("gvt-period", "auto") => protocol.gvt_period = None,
        ("gvt-period", _) => {
            let bags: NonZeroUsize = value.parse().map_err(|_| invalid("auto or a number of bags from 1"))?;
            protocol.gvt_period = Some(bags.get());
        }

        ("trust", "lookahead") => protocol.ignores_lookahead = false,
        ("trust", "gvt") => protocol.ignores_lookahead = true,
        ("trust", _) => return Err(invalid("lookahead or gvt")),

        _ => return Err(OptionError::unknown(key, &KEYS)),
    }
    Ok(())
}
