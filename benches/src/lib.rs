//! Benchmarks, runs beside peers, and the papers' experiments.
//!
//! [`peers`] is the benchmark command. It starts `warpdevs`, the floors and other simulators as whole
//! processes, in turn, and prints each ratio beside its target. A ratio is given only between runs whose
//! counts show the same work. `docs/benchmarking.md` describes the method.
//! [`experiments`] runs the papers' experiments again, and writes `docs/experiments.md`.
//!
//! ```
//! let rows = warpdevs_benches::peers::row_names();
//! assert!(rows.iter().any(|name| name == "phold/sparse/sequential/floor"));
//! ```

#[cfg(target_os = "linux")]
pub mod delay;
pub mod experiments;
pub mod peers;
pub mod stopwatch;
