//! The whole `warpdevs` command, with one more protocol.

use local_time_warp::LocalTimeWarp;

fn main() -> std::process::ExitCode {
    warpdevs::App::new().protocol(LocalTimeWarp::default()).main()
}
