"""Install the wheel, or with --git the last commit, in a new environment outside the checkout, and use it there."""

import sys
import tempfile
from pathlib import Path

from staging import HERE, ROOT, build_wheel, new_environment, pip_install, run


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        programs = new_environment(folder / "venv")
        source = f"git+{ROOT.as_uri()}" if "--git" in sys.argv else build_wheel(folder)
        pip_install(programs / "python", "--constraint", HERE / "requirements.txt", source)
        for command in (
            "sasfunclust simulate --scenario welds --welds 150 --out out",
            "sasfunclust fit out/curves.csv --clusters 3 --out out",
            "sasfunclust report out/analysis.sasf --out out",
            "sasfunclust-gui --self-test",
        ):
            program, *arguments = command.split()
            run(programs / program, *arguments, cwd=folder, QT_QPA_PLATFORM="offscreen", SASFUNCLUST_HOME=temporary)


if __name__ == "__main__":
    main()
