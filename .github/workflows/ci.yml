# Checked with actionlint, but it has not yet run on GitHub.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  checks:
    name: All checks, Python ${{ matrix.python }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/run

  mount:
    name: Install and mount, ${{ matrix.system }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, macos-15, windows-2025]
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install romfs
        run: python -m pip install .
      - name: Read the demo images
        run: |
          romfs check images
          romfs find images lead
          romfs extract --render images expected

      - name: Install FUSE
        if: runner.os == 'Linux'
        run: sudo apt-get update -qq && sudo apt-get install -y fuse3
      # macFUSE needs a kernel extension, which a hosted runner cannot load.
      - name: Install FUSE-T
        if: runner.os == 'macOS'
        run: brew install --cask macos-fuse-t/homebrew-cask/fuse-t
      - name: Install WinFsp
        if: runner.os == 'Windows'
        run: choco install winfsp --yes --no-progress
      - name: Mount, and compare with what was extracted
        run: |
          romfs mount --render images mounted
          trap 'romfs unmount mounted' EXIT
          diff -r mounted/ expected/

      # The rest of the suite assumes Linux, and none of it can be imported on Windows.
      - name: Test the readers
        if: runner.os == 'macOS'
        run: scripts/test tests/formats tests/jv tests/layout tests/tree
