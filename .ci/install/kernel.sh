# shellcheck shell=bash
# Installs QEMU, and unpacks a minimal Debian for it to boot: the kernel with its USB drivers, udev
# and busybox. Source it as root.

DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends \
    cpio libkmod2 qemu-system-x86

export GUEST=${XDG_CACHE_HOME:-$HOME/.cache}/pcf8551-hil/guest
[[ -f $GUEST/vmlinuz ]] || (
    set -e
    rm -rf "$GUEST"
    mkdir -p "$GUEST"/{packages,root/modules}
    cd "$GUEST/packages"
    kernel=$(LC_ALL=C apt-cache depends linux-image-amd64 | sed -n 's/.*Depends: //p')
    apt-get download --quiet busybox-static udev "$kernel"
    dpkg-deb --fsys-tarfile busybox-static_*.deb | tar -x -C ../root ./bin/busybox
    dpkg-deb --fsys-tarfile udev_*.deb | tar -x -C ../root ./bin/udevadm ./lib/systemd/systemd-udevd \
        ./lib/udev/rules.d/{50-udev-default,60-serial}.rules
    dpkg-deb --fsys-tarfile linux-image-*.deb | tar -x --wildcards './boot/vmlinuz-*' '*/drivers/usb/*'
    for module in usb-common usbcore xhci-hcd xhci-pci usbserial ftdi_sio cdc-acm; do
        find lib -name "$module.ko" -exec cp {} ../root/modules ';'
    done
    mv boot/vmlinuz-* ../vmlinuz
    rm -r "$GUEST/packages"
)
