# shellcheck shell=bash
# Installs xmllint and sigrok-cli, which harness/tests/outside/public_files runs. Source it as root.

DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends \
    libxml2-utils sigrok-cli
