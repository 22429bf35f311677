//! Benchmarks, runs beside peers, and the papers' experiments.
