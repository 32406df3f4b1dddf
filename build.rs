//! Writes the man pages and completions for a package. This runs on the build machine, where a
//! cross-built `pagefbctl` could not.

#[cfg(feature = "manuals")]
#[path = "src/cli.rs"]
mod cli;

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=src/cli.rs");
    println!("cargo::rerun-if-env-changed=PAGEFB_MANUALS");
    #[cfg(feature = "manuals")]
    if let Some(directory) = std::env::var_os("PAGEFB_MANUALS") {
        use clap::CommandFactory;
        use clap_complete::Shell::{Bash, Fish, Zsh};

        std::fs::create_dir_all(&directory)?;
        for mut command in [cli::Pagefbd::command(), cli::Pagefbctl::command()] {
            let name = command.get_name().to_owned();
            clap_mangen::generate_to(command.clone(), &directory)?;
            for shell in [Bash, Zsh, Fish] {
                clap_complete::generate_to(shell, &mut command, &name, &directory)?;
            }
        }
        // Run again if they are removed. The old date keeps this very run from counting as a change.
        let stamp = std::path::Path::new(&directory).join(".stamp");
        std::fs::File::create(&stamp)?.set_modified(std::time::UNIX_EPOCH)?;
        println!("cargo::rerun-if-changed={}", stamp.display());
    }
    Ok(())
}
