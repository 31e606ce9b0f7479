# shellcheck shell=bash
# Installs check-jsonschema, labgrid, mypy and ruff, and adds them to PATH. Source it as root.

DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends python3-venv

tools_venv=${XDG_CACHE_HOME:-$HOME/.cache}/pcf8551-hil/tools
[[ -x $tools_venv/bin/pip ]] || /usr/bin/python3 -m venv --clear "$tools_venv"
"$tools_venv/bin/pip" install --quiet --disable-pip-version-check \
    check-jsonschema==0.40.0 labgrid==26.0.1 mypy==2.5.0 ruff==0.17.8
export PATH=$PATH:$tools_venv/bin
unset tools_venv
