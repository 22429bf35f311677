//! What the kernel must not do with an object.

/// Says that an object has effects or resources beyond its state. See [`Model::restriction`](crate::Model::restriction).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Restriction {
    /// Its calls cannot be undone, for instance because it wraps foreign code or does I/O. Every protocol runs it only on
    /// events that are certain, and never clones it.
    Irreversible,
    /// It is irreversible, and can neither move nor be saved. It stays on its LP, and a checkpoint is refused.
    Pinned,
}
