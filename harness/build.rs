//! Rebuilds the crate when a file is added to the embedded suite, and hands it the bridge's
//! firmware if `BRIDGE_ELF` names that.

use std::path::Path;
use std::{env, fs, io};

#[expect(
    clippy::disallowed_methods,
    reason = "the file is in Cargo's own output folder"
)]
fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=scenarios");
    println!("cargo::rerun-if-env-changed=BRIDGE_ELF");
    let elf = env::var("BRIDGE_ELF")
        .ok()
        .inspect(|path| println!("cargo::rerun-if-changed={path}"));
    let out = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(
        Path::new(&out).join("bridge.elf"),
        elf.map_or(Ok(Vec::new()), fs::read)?,
    )
}
