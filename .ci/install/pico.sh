# shellcheck shell=bash
# Installs rp2040js, eslint and a Rust compiler for the Pico, and builds the bridge's firmware.

if ! command -v npm >/dev/null; then
    apt-get install -y -qq --no-install-recommends nodejs npm
fi
# A test checks our UF2 output with `file`.
command -v file >/dev/null || apt-get install -y -qq --no-install-recommends file

(
    cd "$(dirname "${BASH_SOURCE[0]}")/../../target-fw" || exit
    npm ci --prefix emulator --no-audit --no-fund --ignore-scripts \
        --cache "${XDG_CACHE_HOME:-$HOME/.cache}/pcf8551-hil/npm" &&
        # If rustup cannot fetch the target, build.sh sets up Debian's compiler instead.
        { timeout 120 rustup target add thumbv6m-none-eabi 2>/dev/null || true; } &&
        ./build.sh
)
