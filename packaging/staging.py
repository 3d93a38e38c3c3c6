"""Steps that every package shares: the wheel, a clean environment, icons and checksums."""

import hashlib
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import sasfunclust

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
DIST = ROOT / "dist"
VERSION = sasfunclust.__version__


def run(*command: object, cwd: Path | None = None, **variables: str) -> None:
    subprocess.run([str(part) for part in command], check=True, cwd=cwd, env=os.environ | variables)


def pip_install(python: Path | str, *arguments: object) -> None:
    run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments)


def fresh_folder(name: str) -> Path:
    folder = ROOT / "build" / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def build_wheel(folder: Path) -> Path:
    """By way of the source archive, so that nothing stale in the checkout gets in."""
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, stdout=subprocess.DEVNULL)
    return next(folder.glob(f"sasfunclust-{VERSION}-*.whl"))


def new_environment(folder: Path) -> Path:
    """Returns the folder of its programs."""
    run(sys.executable, "-m", "venv", folder)
    return folder / ("Scripts" if os.name == "nt" else "bin")


def write_icon(target: Path, size: int = 256) -> Path:
    """The suffix picks the format: png, ico or icns."""
    from PIL import Image
    from PySide6.QtCore import QBuffer, QSize
    from PySide6.QtGui import QImageReader

    reader, buffer = QImageReader(str(ROOT / "resources/icon.svg")), QBuffer()
    reader.setScaledSize(QSize(size, size))
    reader.read().save(buffer, "PNG")
    Image.open(io.BytesIO(buffer.data().data())).save(target)
    return target


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def publish(package: Path) -> None:
    """Move a finished package to dist/, with a checksum that `sha256sum -c` reads."""
    DIST.mkdir(exist_ok=True)
    target = Path(shutil.move(package, DIST / package.name))
    target.with_name(f"{target.name}.sha256").write_text(f"{sha256(target)}  {target.name}\n", newline="\n")
    print(f"{target} ({target.stat().st_size / 1e6:.0f} MB)")
