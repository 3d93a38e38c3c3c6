"""Build the Windows installer, on any system with NSIS: ./run python packaging/build_windows.py EMBEDDABLE.zip"""

import argparse
import re
import shutil
import sys
import zipfile
from pathlib import Path

import notices
from staging import HERE, ROOT, VERSION, build_wheel, fresh_folder, pip_install, publish, run, sha256, write_icon

# python.org's python-3.14.8-embed-amd64.zip
RELEASE_SHA256 = "a93abe456ab01bd96d7a085b3cdb6566b3063f4241360d114142fbdb07f0a310"
_QT_KEPT = re.compile(
    r"(Qt6?(Core|Gui|Widgets|Svg|OpenGL|OpenGLWidgets|Test)\.(dll|pyd)|pyside6\.abi3\.dll|(msvcp|vcruntime|concrt)140.*\.dll"
    r"|[^/]*\.py|support/.*|plugins/(platforms/q(windows|offscreen)|imageformats/qsvg|iconengines/qsvgicon)\.dll)"
)


def _unpack_python(embeddable: Path, runtime: Path) -> str:
    """Returns its version, such as 314."""
    with zipfile.ZipFile(embeddable) as archive:
        archive.extractall(runtime)
    # `platform` does without it. Its queries cost every worker time at start, and Wine aborts on them.
    (runtime / "_wmi.pyd").unlink(missing_ok=True)
    paths = next(runtime.glob("python3*._pth"))
    # Without `import site`, nothing that the user has installed elsewhere can get in.
    paths.write_text(f"{paths.stem}.zip\n.\npackages\n")
    return paths.stem.removeprefix("python")


def _trim(packages: Path) -> None:
    for folder in [
        *packages.glob("*/**/tests"),
        packages / "bin",
        packages / "Scripts",
        packages / "pyqtgraph/examples",
    ]:
        shutil.rmtree(folder, ignore_errors=True)
    qt = packages / "PySide6"
    for path in sorted(packages.rglob("*"), reverse=True):
        if path.is_dir():
            if not any(path.iterdir()):
                path.rmdir()
        elif (
            path.suffix in (".pyi", ".lib", ".a", ".h", ".pyx", ".pxd")
            or path.name == "direct_url.json"
            or (path.is_relative_to(qt) and not _QT_KEPT.fullmatch(path.relative_to(qt).as_posix()))
        ):
            path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("embeddable", type=Path, help="python.org's embeddable zip for amd64")
    parser.add_argument("--test-sha256", help="accept another zip with this hash; the installer is then named a test")
    parser.add_argument("--quick", action="store_true", help="compress lightly, for a trial")
    options = parser.parse_args()
    if (
        not options.embeddable.is_file()
        or sha256(options.embeddable) != (options.test_sha256 or RELEASE_SHA256).lower()
    ):
        raise SystemExit(f"{options.embeddable} is missing, or does not have the expected SHA-256.")
    if not shutil.which("makensis"):
        raise SystemExit("NSIS is needed. On Debian: apt-get install nsis")
    work = fresh_folder("windows")
    stage = work / "stage"
    runtime, packages = stage / "runtime", stage / "runtime/packages"
    target = (
        "--platform",
        "win_amd64",
        "--python-version",
        _unpack_python(options.embeddable, runtime),
        "--target",
        packages,
    )
    wanted = "-r", HERE / "requirements.txt", build_wheel(work)
    pip_install(sys.executable, *target, "--only-binary", ":all:", "--no-deps", "--no-compile", *wanted)
    notices.write_notices(stage / notices.NAME, packages, {"Python": runtime / "LICENSE.txt"})
    _trim(packages)
    # Several wheels expect the C++ runtime, which a fresh Windows lacks and only an administrator can install.
    for library in (packages / "shiboken6").glob("*140*.dll"):
        shutil.copy(library, runtime)
    write_icon(stage / "sasfunclust.ico")
    (stage / "sasfunclust.cmd").write_text('@"%~dp0runtime\\python.exe" -m sasfunclust %*\n', newline="\r\n")
    installer = work / f"sasfunclust-{VERSION}-windows-{'TEST' if options.test_sha256 else 'setup'}.exe"
    defines = {"VERSION": VERSION, "STAGE": stage, "LICENCE": ROOT / "LICENSE", "OUTPUT": installer}
    defines |= {"QUICK": 1} if options.quick else {}
    run(
        "makensis",
        "-V2",
        "-WX",
        *(f"-D{name}={value}" for name, value in defines.items()),
        HERE / "windows/installer.nsi",
    )
    publish(installer)


if __name__ == "__main__":
    main()
