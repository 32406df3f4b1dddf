//! Lists the built-in profiles, and writes the man pages and completions for a package. This runs
//! on the build machine, where a cross-built `pagefbctl` could not.

use std::path::PathBuf;
use std::{env, fs, io};

#[cfg(feature = "manuals")]
#[path = "src/cli/mod.rs"]
#[allow(dead_code, unused_imports, reason = "only the commands' descriptions are wanted here")]
mod cli;

fn main() -> io::Result<()> {
    list_profiles()?;
    #[cfg(feature = "manuals")]
    write_manuals()?;
    Ok(())
}

fn list_profiles() -> io::Result<()> {
    println!("cargo::rerun-if-changed=config/profiles");
    let mut rows = Vec::new();
    for entry in fs::read_dir("config/profiles")? {
        let file = entry?.file_name();
        if let Some(name) = file.to_str().and_then(|file| file.strip_suffix(".toml")) {
            let path = format!("/config/profiles/{name}.toml");
            rows.push(format!(
                "({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?})))"
            ));
        }
    }
    rows.sort();
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(out.join("profiles.rs"), format!("[{}]", rows.join(",\n")))
}

#[cfg(feature = "manuals")]
fn write_manuals() -> io::Result<()> {
    use clap::CommandFactory;
    use clap_complete::Shell::{Bash, Fish, Zsh};

    println!("cargo::rerun-if-changed=src/cli");
    println!("cargo::rerun-if-env-changed=PAGEFB_MANUALS");
    let Some(directory) = env::var_os("PAGEFB_MANUALS").map(PathBuf::from) else { return Ok(()) };
    fs::create_dir_all(&directory)?;
    for mut command in [cli::Pagefbd::command(), cli::Pagefbctl::command()] {
        let name = command.get_name().to_owned();
        clap_mangen::generate_to(command.clone(), &directory)?;
        for shell in [Bash, Zsh, Fish] {
            clap_complete::generate_to(shell, &mut command, &name, &directory)?;
        }
    }
    // Run again if they are removed. The old date keeps this very run from counting as a change.
    let stamp = directory.join(".stamp");
    fs::File::create(&stamp)?.set_modified(std::time::UNIX_EPOCH)?;
    println!("cargo::rerun-if-changed={}", stamp.display());
    Ok(())
}
