//! The `warpdevs` command.

fn main() -> std::process::ExitCode {
    warpdevs::main()
}
