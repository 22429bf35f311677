//! A parallel discrete-event simulation kernel with pluggable synchronization protocols.
