name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  make:
    name: make ${{ matrix.target }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      matrix:
        # `check` answers in minutes, and its failure cancels the long run.
        target: [check, test, icarus, soc]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - if: matrix.target == 'icarus'
        run: sudo apt-get update -q && sudo apt-get install -y -q iverilog
      - if: matrix.target == 'soc'
        run: >-
          sudo apt-get update -q && sudo apt-get install -y -q --no-install-recommends
          iverilog gcc-riscv64-unknown-elf libevent-dev libjson-c-dev zlib1g-dev
      - run: make ${{ matrix.target }}
