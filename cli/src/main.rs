//! The `warpdevs` command.

fn main() -> std::process::ExitCode {
    warpdevs::App::new().main()
}
