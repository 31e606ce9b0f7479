name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: write
jobs:
  build:
    strategy:
      matrix:
        include:
          - {runner: ubuntu-24.04, packages: tar deb zip}
          - {runner: ubuntu-24.04-arm, packages: tar deb}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: sudo apt-get update && sudo apt-get install --yes gcc-mingw-w64-x86-64-win32 zip
      - run: rustup target add thumbv6m-none-eabi x86_64-pc-windows-gnu
      - run: .ci/release ${{ matrix.packages }}
      - name: Check that the tag matches the crate's version
        run: ls dist/pcf8551-hil-"${GITHUB_REF_NAME#v}"-*.tar.gz
      - uses: actions/upload-artifact@v4
        with: {name: "${{ matrix.runner }}", path: dist}
  publish:
    needs: build
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/download-artifact@v4
        with: {merge-multiple: true}
      - run: sha256sum pcf8551-hil* >SHA256SUMS && gh release create "$GITHUB_REF_NAME" --verify-tag ./*
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
