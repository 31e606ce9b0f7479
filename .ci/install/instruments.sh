# shellcheck shell=bash
# Installs PyMeasure and QCoDeS, which have drivers for the instruments that we simulate.
# Source it after ftdi.sh or python.sh, which install python3-venv.

drivers_venv=${XDG_CACHE_HOME:-$HOME/.cache}/pcf8551-hil/drivers
export DRIVERS_PYTHON=$drivers_venv/bin/python
"$DRIVERS_PYTHON" -m pip --version >/dev/null 2>&1 || /usr/bin/python3 -m venv --clear "$drivers_venv"
"$DRIVERS_PYTHON" -m pip install --quiet --disable-pip-version-check --no-compile \
    pymeasure==0.16.0 'qcodes==0.58.*' pyvisa-py==0.8.1
unset drivers_venv
