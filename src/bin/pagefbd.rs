//! The daemon.

fn main() -> std::process::ExitCode {
    pagefb::programs::pagefbd()
}
