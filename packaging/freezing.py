"""Run PyInstaller on the wheel, in an environment that holds nothing else."""

import sysconfig
from pathlib import Path

from staging import HERE, VERSION, build_wheel, new_environment, pip_install, run


def freeze(work: Path, icon: Path) -> Path:
    """Leaves the result in work/frozen, and returns the environment's site-packages."""
    programs = new_environment(work / "venv")
    pip_install(programs / "python", "-r", HERE / "requirements-freeze.txt", build_wheel(work))
    places = "--distpath", work / "frozen", "--workpath", work / "scratch"
    options = "--", "--icon", icon, "--version", VERSION
    run(
        programs / "pyinstaller",
        "--noconfirm",
        "--log-level",
        "WARN",
        *places,
        HERE / "frozen.spec",
        *options,
        cwd=work,
    )
    return next((work / "venv").glob("lib/python*/site-packages"))


def python_licence() -> dict[str, Path]:
    return {"Python": Path(sysconfig.get_path("stdlib")) / "LICENSE.txt"}
