//! What the fuzz targets share. `scripts/fuzz` runs them.

use std::{
    path::{Path, PathBuf},
    sync::LazyLock,
};

use tempfile::TempDir;
use warpdevs_celldevs::{Tiling, cdpp::Loader};
use warpdevs_devs::Network;
use warpdevs_kernel::{Error, Report};

/// The folder of this process's files.
pub fn folder() -> &'static Path {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().expect("a scratch folder"));
    FOLDER.path()
}

/// Puts a file in that folder.
pub fn write(name: &str, bytes: &[u8]) -> PathBuf {
    let path = folder().join(name);
    std::fs::write(&path, bytes).expect("room for a file");
    path
}

/// Changes `bytes` as `patches` say: in each three, two give a place and one the byte to put there.
/// A valid file with a few changes gets much further than random bytes do.
pub fn patch(bytes: &mut [u8], patches: &[u8]) {
    for patch in patches.chunks_exact(3) {
        bytes[usize::from(u16::from_le_bytes([patch[0], patch[1]])) % bytes.len()] = patch[2];
    }
}

/// The kernel turns panics into errors, which would hide them from the fuzzer.
pub fn assert_no_panic(outcome: Result<Report, Error>) {
    let error = outcome.err().map(|error| error.to_string()).unwrap_or_default();
    assert!(!error.contains("panicked"), "{error}");
}

/// A small model with a state of every kind: atomics, tiles, ports, variables and pending outputs.
pub fn network() -> &'static Network {
    const MODEL: &str = "
        [top]
        components : tick@Generator queue@Queue grid
        link : out@tick in@queue   out@queue feed@grid
        [tick]
        distribution : exponential   mean : 0.3
        [queue]
        preparation : 0:0:0:250
        [grid]
        type : cell   dim : (3,4)   delay : transport   defaultDelayTime : 100   border : wrapped
        neighbors : (0,0) (0,1) (1,0)
        initialValue : 1   stateVariables : n   stateValues : 0   neighborPorts : p
        in : feed   link : feed x@grid(1,1)
        localTransition : step
        [step]
        rule : { ~p := (0,1)~p + random; ~out := $n; } { $n := $n + 1; } { 300 + 100 * cellPos(0) } { t }";
    static NETWORK: LazyLock<Network> = LazyLock::new(|| {
        let types = warpdevs_models::atomic_types();
        let model = Loader::new(&types).tiling(Tiling::with_side(2)).load_text("small.ma", MODEL);
        model.expect("a valid model").into_parts().0.build().expect("a valid network")
    });
    &NETWORK
}
