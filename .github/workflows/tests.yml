name: Tests

on:
  push:
    branches: ["**"]
  pull_request:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

# No job needs a screen, since the tests draw off screen. .gitattributes keeps line endings the same everywhere.
jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: { python-version-file: .python-version }
      - name: Install Qt's libraries and a font
        run: sudo apt-get update && xargs sudo apt-get install -y < packaging/debian-libraries.txt
      - run: bash .ci/run

  # The README's commands. UTF-8 mode stays off, as on users' computers: it would hide a wrong encoding.
  windows:
    runs-on: windows-latest
    timeout-minutes: 60
    defaults:
      run: { shell: cmd }
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: { python-version-file: .python-version }
      - run: py -3.14 -m venv .venv
      - run: .venv\Scripts\pip install -r packaging\requirements-dev.txt -e .
      - run: .venv\Scripts\python -m pytest

  macos:
    runs-on: macos-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: { python-version-file: .python-version }
      - run: ./run test
