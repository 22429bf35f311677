//! Parallel and classic DEVS on the warpdevs kernel.
