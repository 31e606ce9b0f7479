//! Sets up linking, and computes the build id, which is a digest of all the firmware's sources.

use std::path::Path;
use std::{env, fs, io};

const SOURCES: [&str; 9] = [
    "src",
    "build.rs",
    "memory.x",
    "Cargo.toml",
    "Cargo.lock",
    "../core/src",
    "../core/Cargo.toml",
    "../protocol/src",
    "../protocol/Cargo.toml",
];
static CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);

fn main() -> io::Result<()> {
    let mut digest = CRC.digest();
    for source in SOURCES {
        println!("cargo::rerun-if-changed={source}");
        hash_path(Path::new(source), &mut digest)?;
    }
    println!("cargo::rustc-env=BUILD_ID={:016x}", digest.finalize());

    println!("cargo::rustc-link-search={}", env::current_dir()?.display());
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg=--nmagic");
    Ok(())
}

fn hash_path(path: &Path, digest: &mut crc::Digest<u64>) -> io::Result<()> {
    if !path.is_dir() {
        // Ignore carriage returns, so that a Windows checkout gives the same build id.
        digest.update(fs::read_to_string(path)?.replace('\r', "").as_bytes());
        return Ok(());
    }
    let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.is_dir() || path.extension().is_some_and(|end| end == "rs"));
    paths.sort();
    paths.iter().try_for_each(|path| hash_path(path, digest))
}
