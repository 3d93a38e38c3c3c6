"""The third-party licence notices that each package carries."""

import re
from collections.abc import Mapping
from importlib.metadata import distributions
from pathlib import Path

from staging import HERE, ROOT

NAME = "THIRD-PARTY-NOTICES.txt"
_QT = """Qt and PySide6 are used under the GNU Lesser General Public License, version 3. They are unmodified and
dynamically linked: their libraries are separate files in the PySide6 folder, which you may replace with
your own build. Their source is at https://download.qt.io/official_releases/ (qt, and QtForPython), and
the components inside Qt are credited at https://doc.qt.io/qt-6/licenses-used-in-qt.html."""


def write_notices(target: Path, site_packages: Path, further: Mapping[str, Path]) -> None:
    """`further` names licence files of parts that are not Python packages."""
    pinned = {_plain(name) for name in re.findall(r"^(\S+)==", (HERE / "requirements.txt").read_text(), re.MULTILINE)}
    sections = {"SaS-Funclust": (ROOT / "LICENSE").read_text(), "Qt and PySide6": _QT}
    for package in distributions(path=[str(site_packages)]):
        if _plain(package.name) in pinned:
            files = [f for f in package.files or () if re.match(r"licen[cs]e|copying|notice", f.name, re.IGNORECASE)]
            texts = [Path(f.locate()).read_text("utf-8", "replace") for f in files if f.suffix not in (".py", ".pyc")]
            declared = package.metadata.get("License-Expression") or package.metadata.get("License")
            if not texts and not declared:
                raise SystemExit(f"{package.name} states no licence.")
            sections[f"{package.name} {package.version}"] = "\n\n".join(texts) or f"Licence: {declared}"
    files_by_name = {**further, **{path.stem: path for path in sorted((HERE / "licences").iterdir())}}
    sections |= {name: path.read_text("utf-8", "replace") for name, path in files_by_name.items()}
    rule = "=" * 78
    target.write_text("".join(f"{rule}\n{name}\n{rule}\n\n{text}\n\n" for name, text in sections.items()), "utf-8")


def _plain(name: str) -> str:
    return name.lower().replace("_", "-")
