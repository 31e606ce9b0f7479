# shellcheck shell=bash
# Installs the Rust release that `rust-version` in Cargo.toml names, from conda-forge if micromamba
# is present and otherwise with rustup. MSRV_BIN is the folder that holds its cargo and rustc.

msrv=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' "$(dirname "${BASH_SOURCE[0]}")/../../Cargo.toml")
if command -v micromamba >/dev/null; then
    MSRV_BIN=${XDG_CACHE_HOME:-$HOME/.cache}/pcf8551-hil/rust-$msrv/bin
    [[ -x $MSRV_BIN/cargo ]] ||
        micromamba create --yes --quiet --prefix "${MSRV_BIN%/bin}" --channel conda-forge "rust=$msrv"
else
    rustup toolchain install --profile minimal --no-self-update "$msrv"
    MSRV_BIN=$(rustc "+$msrv" --print sysroot)/bin
fi
export MSRV_BIN
unset msrv
