# shellcheck shell=bash
# Installs the tools that check the FTDI code: sigrok-cli, umockdev and pyftdi. Source it as root.

DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends \
    sigrok-cli umockdev gir1.2-umockdev-1.0 python3-gi python3-venv

pyftdi_venv="${XDG_CACHE_HOME:-$HOME/.cache}/pcf8551-hil/pyftdi"
export PYFTDI_PYTHON="$pyftdi_venv/bin/python"
if ! "$PYFTDI_PYTHON" -m pip --version >/dev/null 2>&1; then
    /usr/bin/python3 -m venv --clear "$pyftdi_venv"
fi
"$PYFTDI_PYTHON" -m pip install --quiet --disable-pip-version-check \
    pyftdi==0.57.2 pyusb==1.3.1 pyserial==3.5
unset pyftdi_venv
