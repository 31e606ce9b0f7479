name: pull request
on: pull_request
permissions:
  contents: read
concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true
jobs:
  stage:
    name: ${{ matrix.stage }}
    strategy:
      fail-fast: false
      matrix:
        # .ci/run has the same list.
        stage: [lint, msrv, test, sweeps, outside, selftest, windows, installs, public-files]
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    container:
      # .ci/run expects root on Debian 12. The Rust version is fixed, so that a new release's lints
      # do not fail an unrelated change.
      image: rust:1.95-bookworm
      # Some tests mount file systems and create network namespaces, which needs --privileged.
      # Others wait for orphaned processes to disappear, so --init must reap those.
      options: --init --privileged
    steps:
      - uses: actions/checkout@v4
        with: {persist-credentials: false}
      # The checkout belongs to the runner's user, and git refuses another user's repository.
      - run: git config --global --add safe.directory '*'
      - if: matrix.stage == 'lint' || matrix.stage == 'outside'
        run: rustup component add clippy rustfmt
      - if: matrix.stage == 'public-files'
        run: .ci/public-files fetch
      - run: .ci/run ${{ matrix.stage }}
