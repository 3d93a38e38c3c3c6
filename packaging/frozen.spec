# PyInstaller's recipe for Linux and macOS: one folder for the window and the command line.
import argparse
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

parser = argparse.ArgumentParser()
parser.add_argument("--icon")
parser.add_argument("--version")
options = parser.parse_args()

OURS = ("sasfunclust", "sasfunclust_gui", "sasfunclust_manual", "sasfunclust_resources")
# SciPy loads these on first use, where no import statement shows it.
LAZY = [f"scipy.{name}" for name in "cluster.hierarchy interpolate linalg ndimage optimize spatial.distance special stats".split()]
UNUSED_MODULES = "tkinter readline curses sqlite3 setuptools PIL._avif PIL._webp PIL._imagingcms pyqtgraph.examples".split()
UNUSED_MODULES += [f"PySide6.{name}" for name in "QtNetwork QtDBus QtUiTools".split()]
UNUSED_FILES = re.compile(
    r"Qt/translations|Qt/plugins/(egl|generic|tls|network|xcbgl|wayland-graphics|platformthemes/libqgtk)"
    r"|platforms/libq(eglfs|linuxfb|minimal|vkkhr|vnc)|imageformats/libq(?!svg)|Qt6(EglF|Network|Pdf|Qml|Quick|Virtual)"
    r"|mpl-data/(sample_data|images)|fonts/ttf/(STIX|cm|DejaVuSerif)|sklearn/datasets/(data|images|descr)/|/tests/"
)
# Small helpers of Qt's X11 plugin and of Python travel along, since an offline machine cannot fetch them.
# All other system libraries must be the desktop's own.
CARRIED = re.compile(
    r"libxcb-(cursor|icccm|image|keysyms|randr|render|shape|shm|sync|util|xfixes|xkb)|libxkbcommon"
    r"|lib(python|ffi|ssl|crypto|bz2|lzma|expat)"
)

analysis = Analysis(
    [str(Path(SPECPATH) / "frozen_main.py")],
    datas=[entry for name in OURS for entry in collect_data_files(name)],
    hiddenimports=[*(module for name in OURS for module in collect_submodules(name)), *LAZY],
    excludes=[*UNUSED_MODULES, "distributed"],
    hooksconfig={"matplotlib": {"backends": ["Agg", "PDF", "SVG"]}},
)


def wanted(entry):
    name, source, kind = entry
    from_system = sys.platform == "linux" and kind == "BINARY" and source.startswith(("/lib", "/usr/lib/"))
    foreign = from_system and name.startswith("lib") and not CARRIED.match(name)
    return not foreign and not UNUSED_FILES.search(name) and not (kind == "SYMLINK" and UNUSED_FILES.search(source))


def pythons_own(entry):
    """A Python that brings its own libraries needs those, and not the system's older ones of the same name."""
    name, _, kind = entry
    own = Path(sys.base_prefix, "lib", name)
    return (name, str(own), kind) if kind == "BINARY" and CARRIED.match(name) and own.exists() else entry


archive = PYZ(analysis.pure)
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console)
    for name, console in (("sasfunclust-gui", False), ("sasfunclust", True))
    if console or sys.platform == "darwin"  # on Linux the window's program is a link to the other
]
folder = COLLECT(*programs, list(map(pythons_own, filter(wanted, analysis.binaries + analysis.datas))), name="sasfunclust")

if sys.platform == "darwin":
    project = {"CFBundleTypeName": "SaS-Funclust project", "CFBundleTypeExtensions": ["sasf"], "CFBundleTypeRole": "Editor"}
    BUNDLE(
        folder,
        name="SaS-Funclust.app",
        icon=options.icon,
        version=options.version,
        bundle_identifier="org.sasfunclust.SaS-Funclust",
        info_plist={
            "CFBundleExecutable": "sasfunclust-gui",
            "CFBundleDocumentTypes": [project],
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
        },
    )
