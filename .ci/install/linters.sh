# shellcheck shell=bash
# Installs ShellCheck and cargo-deny. If micromamba is present, cargo-deny comes prebuilt from
# conda-forge. Otherwise it is compiled, which takes minutes. Source it as root.

DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends shellcheck

deny_version=0.19.0
deny_prefix=${XDG_CACHE_HOME:-$HOME/.cache}/pcf8551-hil/cargo-deny-$deny_version
if [[ ! -x $deny_prefix/bin/cargo-deny ]]; then
    if command -v micromamba >/dev/null; then
        micromamba create --yes --quiet --prefix "$deny_prefix" --channel conda-forge "cargo-deny=$deny_version"
    else
        cargo install --locked --root "$deny_prefix" "cargo-deny@$deny_version"
    fi
fi
export PATH=$PATH:$deny_prefix/bin
unset deny_version deny_prefix
