//! Asking a coupled model's `Select`.

use warpdevs_kernel::catch_panic;

use crate::{
    coupled::Select,
    network::{ComponentId, Shape, Tree},
};

/// A `Select` that panicked, or chose nobody.
pub(super) struct BadSelect {
    pub(super) coupled: ComponentId,
    pub(super) cause: String,
}

/// A coupled model's own `Select`. Without one, its first imminent component goes first.
pub(super) fn function(tree: &Tree, component: ComponentId) -> Option<&Select> {
    match tree.node(component).shape {
        Shape::Coupled(branch) => tree.branches[branch as usize].select.as_ref(),
        Shape::Atomic(_) => None,
    }
}

/// The one that goes first of a coupled model's imminent components, which come in order and are at least one.
pub(super) fn choose(
    tree: &Tree,
    coupled: ComponentId,
    mut imminent: impl Iterator<Item = ComponentId>,
) -> Result<ComponentId, BadSelect> {
    let Some(select) = function(tree, coupled) else {
        return Ok(imminent.next().expect("an imminent coupled model has an imminent component"));
    };
    let imminent: Vec<_> = imminent.collect();
    if let [only] = *imminent {
        return Ok(only);
    }
    let names: Vec<_> = imminent.iter().map(|child| tree.names.get(child.index())).collect();
    let bad = |cause| BadSelect { coupled, cause };
    let position = catch_panic(|| select(&names)).map_err(|cause| bad(format!("Select {cause}")))?;
    let missing = || bad(format!("Select chose position {position} among {} imminent components", names.len()));
    imminent.get(position).copied().ok_or_else(missing)
}
