//! What never changes about one tile: its zones, the tiles that read it, and its links.

use std::{collections::BTreeMap, sync::Arc};

use super::{
    definition::Definition,
    halo::Exports,
    waking::Influence,
    wiring::{Outlets, Wiring},
};
use crate::{grid::Layout, rules::SectionId};

pub(super) struct Plan {
    pub(super) definition: Arc<Definition>,
    pub(super) wiring: Arc<Wiring>,
    pub(super) layout: Layout,
    pub(super) influence: Influence,
    /// The tile's own cells, as a mask for each word.
    pub(super) own: Vec<u64>,
    /// The tile's own cells, parted by their rules.
    pub(super) zones: Vec<(Option<SectionId>, Vec<u64>)>,
    pub(super) outlets: Outlets,
    /// The cells that lie in the halos of [`Wiring::readers`].
    pub(super) exports: Exports,
    /// The cells that lie in the tile's own halo, across a wrapped border.
    pub(super) wraps: Exports,
}

impl Plan {
    pub(super) fn new(definition: Arc<Definition>, wiring: Arc<Wiring>, tile: usize) -> Self {
        let layout = Layout::new(&definition.lattice, definition.cuts.region(tile));
        let mut own = vec![0; layout.words()];
        layout.for_each_word(&layout.own, |word, mask, _| own[word] |= mask);
        let (exports, wraps) = Exports::of_tile(&definition, &layout, tile);
        let (zones, influence) = (zones(&definition, &layout, &own), Influence::new(&layout));
        let outlets = Outlets::new(&wiring, &layout);
        Self { definition, wiring, layout, influence, own, zones, outlets, exports, wraps }
    }
}

fn zones(definition: &Definition, layout: &Layout, own: &[u64]) -> Vec<(Option<SectionId>, Vec<u64>)> {
    let mut zones = BTreeMap::new();
    let mut free = own.to_vec();
    for (section, region) in definition.zones.iter().rev() {
        let Some(region) = region.intersection(&layout.own) else { continue };
        let zone = zones.entry(Some(*section)).or_insert_with(|| vec![0; own.len()]);
        layout.for_each_word(&region, |word, mask, _| {
            zone[word] |= free[word] & mask;
            free[word] &= !mask;
        });
    }
    let local = zones.entry(definition.local).or_insert_with(|| vec![0; own.len()]);
    local.iter_mut().zip(free).for_each(|(local, free)| *local |= free);
    zones.into_iter().collect()
}
