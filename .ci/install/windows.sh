# shellcheck shell=bash
# Installs C and Rust compilers for Windows, and Rust's target for macOS. Source it as root.

DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends \
    gcc-mingw-w64-x86-64-win32

# If rustup cannot fetch the targets, windows-rustc sets up Debian's compiler instead.
timeout 120 rustup target add x86_64-pc-windows-gnu aarch64-apple-darwin 2>/dev/null || true
"$(dirname "${BASH_SOURCE[0]}")/../windows-rustc" >/dev/null
