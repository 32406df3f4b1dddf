//! The command-line client.

fn main() -> std::process::ExitCode {
    pagefb::programs::pagefbctl()
}
