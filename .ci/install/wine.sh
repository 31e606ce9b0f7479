# shellcheck shell=bash
# Installs Wine and sets up its prefix. Source it as root, after windows.sh.

DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends \
    wine wine64 zip unzip

export WINEPREFIX=${XDG_CACHE_HOME:-$HOME/.cache}/pcf8551-hil/wine WINEDEBUG=-all
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
random_dll=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
if [[ ! -e $random_dll ]]; then
    mkdir -p "$WINEPREFIX"
    wineboot --init
    # Wine reads this key only when it starts. A test later links `com50` to a pseudo-terminal.
    wine reg add 'HKLM\Software\Wine\Ports' /v COM50 /d "$WINEPREFIX/com50" /f
    timeout 120 wineserver --wait
    x86_64-w64-mingw32-gcc -shared harness/tests/outside/windows/random.c -o "$random_dll"
fi
unset random_dll
