//! Where the LPs of a run get their objects from.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use parking_lot::Mutex;

use super::launch::Shared;
use crate::{
    Error, LpId, Model, RecordError, Records, Time, VirtualTime,
    auto::Leg,
    lp::{MigrantsOf, Outbox},
    protocol::Lp,
};

pub(super) enum Origin<M: Model> {
    /// The model builds them, and they are initialized or restored from the run's checkpoint.
    Model,
    /// The leg before has left them, at the end of this time.
    Migrants(Time, Mutex<BTreeMap<LpId, Vec<MigrantsOf<M>>>>),
    /// The leg before has left the records of a layered model. They are freed once every LP has been restored.
    Records(Time, Mutex<Vec<Arc<Records>>>),
}

impl<M: Model> Origin<M> {
    pub(super) fn of(shared: &Shared) -> Result<Self, Error> {
        let Some(handover) = shared.settings.leg.and_then(Leg::inherit) else { return Ok(Self::Model) };
        let (partition, foreign) = (&shared.partition, |_| Error::Settings("every leg must run the same model".into()));
        if M::LAYERED {
            let mut records = Records::default();
            for part in handover.parts {
                records.append(*part.downcast().map_err(foreign)?);
            }
            let records = Arc::new(records);
            let copies = vec![records; partition.lps() as usize];
            return Ok(Self::Records(handover.time, Mutex::new(copies)));
        }
        let mut shares = BTreeMap::<_, Vec<_>>::new();
        for part in handover.parts {
            let migrants: MigrantsOf<M> = *part.downcast().map_err(foreign)?;
            migrants.divide(partition).into_iter().for_each(|(lp, share)| shares.entry(lp).or_default().push(share));
        }
        Ok(Self::Migrants(handover.time, Mutex::new(shares)))
    }

    /// Makes an LP that is ready for its first stretch. Its first events for other LPs go to `send`.
    pub(super) fn make<'m>(
        &self,
        id: LpId,
        shared: &Shared,
        model: &'m M,
        send: Outbox<M>,
    ) -> Result<Lp<'m, M>, Error> {
        let (settings, partition) = (shared.settings, shared.partition.clone());
        if let Self::Migrants(time, shares) = self {
            let (parts, latest) = (shares.lock().remove(&id).unwrap_or_default(), VirtualTime::new(*time, u32::MAX));
            let (setup, times) = ((settings.seed, settings.round_limit), (latest, VirtualTime::past(*time)));
            return Lp::of_migrants(model, partition, id, setup, times, parts);
        }
        let fits = || shared.gauge.read(Duration::ZERO).map(drop);
        let mut lp = Lp::build(model, partition, id, settings.seed, settings.round_limit, &fits)?;
        match (self, settings.resume) {
            (Self::Records(time, copies), _) => {
                let records = copies.lock().pop().unwrap_or_default();
                lp.resume(*time, &records, send).map_err(cannot_change)?;
            }
            (_, Some(saved)) => {
                lp.resume(saved.time(), &shared.records(saved)?, send).map_err(|cause| saved.error(cause))?;
            }
            (_, None) => {
                lp.initialize(send);
                fits()?;
            }
        }
        Ok(lp)
    }
}

pub(super) fn cannot_change(cause: RecordError) -> Error {
    Error::Settings(format!(
        "the number of workers cannot change, since the state does not survive a checkpoint: {cause}"
    ))
}
