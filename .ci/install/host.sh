# shellcheck shell=bash
# Installs the programs that harness/tests/outside/host runs, such as Chromium, ser2net and
# cargo-nextest. python.sh installs those that are written in Python. Source it as root.

DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends \
    chromium iproute2 procps ser2net util-linux bsdutils

cargo nextest --version || cargo install --locked cargo-nextest
