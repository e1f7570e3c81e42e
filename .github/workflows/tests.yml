# Runs .ci/run on both supported Debian releases. This workflow has not been run yet.
name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        debian: ["12", "13"]
    runs-on: ubuntu-latest
    container: debian:${{ matrix.debian }}
    timeout-minutes: 45
    steps:
      - name: Install Git, without which the checkout has no history
        run: apt-get update && apt-get install --yes git ca-certificates
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the compatibility tests build the last release from its commit
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: logs-debian-${{ matrix.debian }}
          path: |
            build/logs
            build/test.xml
