#!/usr/bin/env python3
"""Copies the licences of the crates that go into the binaries. Usage: FOLDER TARGET"""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

PREFIXES = ("licen", "copying", "notice", "unlicense")
FIRMWARE = "target-fw/pico/Cargo.toml"
GLIBC = "/usr/share/doc/libc6/copyright"
NOTE = """\
hil links glibc, libftdi and libusb statically. They are under the LGPL-2.1, whose text and
copyright notices are in glibc-copyright and the folders of libftdi1-sys and libusb1-sys; those
crates hold their source, and glibc is the build machine's package libc6-dev. To
relink hil with your own copies, build it from its source as docs/ftdi.md describes.

"""


def cargo(*arguments: str) -> str:
    """Returns the output of a cargo command."""
    return subprocess.check_output(["cargo", *arguments, "--locked"], text=True)


def linked_packages(manifest: str, target: str) -> list[dict[str, Any]]:
    """Returns the registry packages that a manifest's package needs at run time."""
    where = ("--manifest-path", manifest)
    shape = ("--edges=normal", "--prefix=none", "--format={p}")
    tree = cargo("tree", *where, *shape, f"--target={target}")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    only = f"--filter-platform={target}"
    metadata = cargo("metadata", *where, only, "--format-version=1")
    packages = json.loads(metadata)["packages"]
    return [
        p for p in packages if p["source"] and (p["name"], f"v{p['version']}") in linked
    ]


def main() -> None:
    """Writes a folder for each crate, and an index."""
    folder, target = Path(sys.argv[1]), sys.argv[2]
    manifests = {"Cargo.toml": target, FIRMWARE: "thumbv6m-none-eabi"}
    index = set()
    for manifest, platform in manifests.items():
        for package in linked_packages(manifest, platform):
            name = f"{package['name']}-{package['version']}"
            index.add(f"{name}: {package['license']}\n")
            root = Path(package["manifest_path"]).parent
            for file in root.rglob("*"):
                if file.is_file() and file.name.lower().startswith(PREFIXES):
                    copy = folder / name / file.relative_to(root)
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, copy)
    note = NOTE if "linux" in target else ""
    if note:
        shutil.copyfile(GLIBC, folder / "glibc-copyright")
    (folder / "INDEX.txt").write_text(note + "".join(sorted(index)), encoding="utf-8")


if __name__ == "__main__":
    main()
