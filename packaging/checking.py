"""What the checks of the installers share: they use the installed program as a user does."""

import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from samples import CURVES_IN_A_SAMPLE, write_samples
from staging import VERSION

from sasfunclust.comparison.rivals import RIVALS

_QUICK = "--lambda-s 1e-5 --lambda-l 30 --jobs 1"
_PROJECT = "saved/analysis.sasf"


def require(holds: object, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED  {claim}")
    print(f"ok      {claim}", flush=True)


def require_none(found: Iterable[object], claim: str) -> None:
    """A failure names the first few of what was found."""
    names = sorted(map(str, found))
    require(not names, "\n        ".join([claim, *names[:10]]))


def require_files(*given: Path | None) -> None:
    """Before any slow work begins."""
    require_none((path for path in given if path and not path.is_file()), "the given packages exist")


def output_of(
    command: Sequence[object],
    folder: Path | None = None,
    variables: Mapping[str, str] | None = None,
    *,
    shown: bool = False,
) -> str:
    """The output is printed if the command fails. With `shown` it is printed anyway, as it comes."""
    words = [str(part) for part in command]
    output = b""
    # Through a pipe: Python under Wine cannot use a file as its output.
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(words, cwd=folder, env=variables, **pipes) as process:
        while chunk := process.stdout.read1():
            output += chunk
            if shown:
                sys.stdout.buffer.write(chunk)
                sys.stdout.flush()
    text = output.decode(errors="replace")
    if process.returncode:
        raise SystemExit(f"{'' if shown else text}FAILED  {' '.join(words)}")
    return text


@dataclass(frozen=True)
class User:
    folder: Path
    start: Callable[..., str]  # runs the installed command line in that folder, and returns its output

    def _type(self, line: str) -> str:
        return self.start(*line.split())

    def save_project(self) -> None:
        """Only with options that every release has."""
        self._type("simulate --scenario welds --welds 80 --out saved")
        self._type(f"fit saved/curves.csv --clusters 3 {_QUICK} --out saved")
        require((self.folder / _PROJECT).is_file(), f"{self._type('--version').strip()} saves a project")

    def check_version(self) -> None:
        require(self._type("--version").split()[-1] == VERSION, f"the program calls itself {VERSION}")

    def check_project_opens(self) -> None:
        self._type(f"report {_PROJECT} --out reported")
        require(b"Findings" in (self.folder / "reported/report.html").read_bytes(), "the saved project opens")

    def check_project_remains(self) -> None:
        require((self.folder / _PROJECT).is_file(), "the saved project remains")

    def check_formats(self) -> None:
        names = write_samples(self.folder)
        self._type(f"fit {' '.join(names)} --clusters 2 {_QUICK} --out formats")
        curves = len(pd.read_csv(self.folder / "formats/labels.csv"))
        require(curves == CURVES_IN_A_SAMPLE * len(names), f"it reads files of {len(names)} formats")

    def check_comparison(self) -> None:
        """Of the samples, whose gaps need a library that whole curves do not."""
        self._type("compare formats/analysis.sasf --jobs 1 --out compared")
        groups = pd.read_csv(self.folder / "compared/comparison.csv").dropna(axis="columns")
        require_none(set(RIVALS) - set(groups), "every other method runs")

    def check_self_test(self) -> None:
        require("The self-test passed." in self._type("gui --self-test"), "the self-test passes")

    def check_program(self) -> None:
        self.check_version()
        self.check_project_opens()
        self.check_formats()
        self.check_comparison()
        self.check_self_test()
