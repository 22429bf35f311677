//! Benchmark and example models for warpdevs.
