//! Sets a flag after some real time.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError, Sender},
    },
    thread,
    time::Duration,
};

use super::failure::Failure;

/// Until it is dropped, it sets a flag each time that a period has passed.
pub(crate) struct Alarm {
    has_rung: Arc<AtomicBool>,
    _sender: Sender<()>,
}

impl Alarm {
    pub(crate) fn every(period: Duration, flag: &Arc<AtomicBool>) -> Result<Self, Failure> {
        let (has_rung, (sender, dropped)) = (Arc::<AtomicBool>::default(), mpsc::channel());
        let flags = [&has_rung, flag].map(Arc::clone);
        let ring = move || {
            while dropped.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                flags.iter().for_each(|flag| flag.store(true, Ordering::Release));
                // An alarm with no period would otherwise take a core.
                thread::sleep(Duration::from_millis(1));
            }
        };
        let started = thread::Builder::new().name("alarm".to_owned()).spawn(ring);
        started.map_err(|cause| Failure::new(format!("cannot start a timer: {cause}")))?;
        Ok(Self { has_rung, _sender: sender })
    }

    pub(crate) fn has_rung(&self) -> bool {
        self.has_rung.load(Ordering::Acquire)
    }
}
