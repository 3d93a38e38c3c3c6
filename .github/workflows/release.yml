name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: { python-version-file: .python-version }
      - run: sudo apt-get update && xargs sudo apt-get install -y debootstrap debian-archive-keyring < packaging/debian-libraries.txt
      - run: bash .ci/run
      - name: Build on Debian 12, since a package needs the glibc that it was built with
        run: |
          docker run --rm -v "$PWD:/source:ro" -v "$PWD/dist:/dist" python:3.14-slim-bookworm sh -ec '
            apt-get update && apt-get install -y git binutils $(cat /source/packaging/debian-libraries.txt)
            git config --global --add safe.directory "*" && git clone /source /build && cd /build
            ./run python packaging/build_linux.py && cp dist/* /dist'
      - name: Check the .deb and the portable archive on a Debian without Python
        run: sudo .venv/bin/python packaging/check_deb.py dist/*.deb --archive dist/*.tar.gz
      - uses: actions/upload-artifact@v6
        with: { name: linux, path: dist/* }

  windows:
    runs-on: windows-latest
    defaults:
      run: { shell: bash }
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: { python-version-file: .python-version }
      - run: choco install nsis -y && echo 'C:\Program Files (x86)\NSIS' >> "$GITHUB_PATH"
      - run: python -m pip install -r packaging/requirements-dev.txt -e .
      - run: curl --fail -o embed.zip https://www.python.org/ftp/python/3.14.8/python-3.14.8-embed-amd64.zip
      - run: python packaging/build_windows.py embed.zip
      - name: Install, upgrade, self-test and uninstall
        shell: pwsh
        run: |
          $folder = "$env:LOCALAPPDATA\Programs\SaS-Funclust"
          1..2 | ForEach-Object {
            if ((Start-Process (Get-Item dist\*.exe) /S -Wait -PassThru).ExitCode) { throw "The installer failed." }
          }
          & "$folder\sasfunclust.cmd" gui --self-test
          if ($LASTEXITCODE) { throw "The self-test failed." }
          Start-Process "$folder\Uninstall.exe" /S -Wait
          if (Test-Path "$folder\runtime") { throw "The uninstaller left files." }
      - uses: actions/upload-artifact@v6
        with: { name: windows, path: dist/* }

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: { python-version-file: .python-version }
      - run: ./run python packaging/build_macos.py
      - name: Self-test from the disk image
        run: |
          hdiutil attach dist/*.dmg -mountpoint "$RUNNER_TEMP/image"
          "$RUNNER_TEMP/image/SaS-Funclust.app/Contents/MacOS/sasfunclust" gui --self-test
      - uses: actions/upload-artifact@v6
        with: { name: macos, path: dist/* }
