//! Parallel discrete-event, DEVS and Cell-DEVS simulation: one model, any protocol, the same result.
