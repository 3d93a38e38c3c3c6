"""Several programs in one file: xvfb-run -s "-screen 0 1366x768x24" ./run python -m tests.benchmarks.programs"""

import os
import sys
import tempfile
import time
import tracemalloc
import warnings
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from pypdf import PdfReader

from sasfunclust import Curves, SasFunclustWarning, analyse, open_project, read_curves
from sasfunclust.simulation.welds import simulate_welds
from tests.benchmarks.measuring import missed, report
from tests.support import SHARED

DATA = SHARED / "data"
# The score owes nothing to the clustering, so the quickest will do.
QUICK = {"n_clusters": 1, "lambda_s": 0, "lambda_l": 0}


def lab_records():
    folder = DATA / "lab_records"
    truth = pd.read_csv(folder / "new_truth.csv", dtype=str).fillna("")
    for channels in (["I", "U"], ["I", "R=U/I"], ["R=U/I"]):
        analysis = analyse(read_curves(folder / "reference.csv", channel=channels), by="Program", **QUICK)
        flagged = analysis.score(folder / "new.csv").flagged
        bad = (truth.fault != "") | ~truth.Program.isin(analysis.subsets)
        report(f"Lab records as {', '.join(channels)}: faulty or unknown, flagged", flagged[bad].sum(), least=bad.sum())
        report("  others flagged", flagged[~bad].sum(), most=4)


def as_programs(curves, programs, labels=None):
    """Each program has its own level, 12% from the next, and its own duration."""
    ends = len(curves.grid) * (1 - programs % 3 / 5)
    values = np.where(np.arange(len(curves.grid)) < ends[:, None], curves.values * 1.12 ** programs[:, None], np.nan)
    named = programs if labels is None else labels
    return replace(curves, values=values, metadata={"Program": tuple(map(str, named))})


def eight_programs(draws=10):
    """The real welds are dealt out, three quarters of them as the reference."""
    welds = read_curves(DATA / "welds/resistance.csv")
    shares = {name: [] for name in ("good", "whole", "late", "wrong", "named", "together")}
    for seed in range(draws):
        shuffled = welds.take(np.random.default_rng(seed).permutation(len(welds)))
        programs = np.arange(len(welds)) % 8
        reference, new = (as_programs(shuffled[part], programs[part]) for part in (slice(400), slice(400, None)))
        higher = replace(new, values=1.05 * new.values)
        lower_late = replace(new, values=new.values * np.where(new.grid > 0.3, 0.95, 1))
        wrong = as_programs(shuffled[400:], programs[400:], (programs[400:] + 3) % 8)
        analysis = analyse(reference, by="Program", **QUICK)
        for name, batch in (("good", new), ("whole", higher), ("late", lower_late), ("wrong", wrong)):
            scores = analysis.score(batch)
            shares[name].append(scores.flagged.mean())
        said = zip(scores["where"], programs[400:], strict=True)
        shares["named"].append(np.mean([f"curve of Program {program}." in where for where, program in said]))
        shares["together"].append(analyse(reference, **QUICK).score(higher).flagged.mean())
    percent = {name: 100 * np.mean(own) for name, own in shares.items()}
    report("Eight programs of 50 real welds: good ones flagged at 1%", percent["good"], "%", most=1.5)
    report("  5% higher throughout, caught", percent["whole"], "%", least=95)
    report("    the same without --by", percent["together"], "%")
    report("  5% lower from 30% of the time on, caught", percent["late"], "%", least=95)
    report("  made with the wrong program, caught", percent["wrong"], "%", least=95)
    report("    and the right one named", percent["named"], "%")


def small_programs(draws=40):
    files = {"Welds": "welds/resistance.csv", "Screws": "screws/baseline.csv", "Unscrewing": "unscrewing/reference.csv"}
    for name, file in files.items():
        curves = read_curves(DATA / file)
        curves = replace(curves, metadata={"Program": ("1",) * len(curves)})
        for size in (3, 5, 8, 20, 50):
            orders = (np.random.default_rng([seed, 1]).permutation(len(curves)) for seed in range(draws))
            parts = ((curves.take(order[:size]), curves.take(order[size : size + 50])) for order in orders)
            shares = [analyse(own, by="Program", **QUICK).score(new).flagged.mean() for own, new in parts]
            report(f"{name}, a reference of {size}: good ones flagged at 1%", 100 * np.mean(shares), "%")


def many(count, each, seed):
    parts = [simulate_welds(each, seed=seed + number).curves for number in range(count)]
    values = np.vstack([own.values * (1 + number / 50) for number, own in enumerate(parts)])
    programs = np.repeat(np.arange(count), each)
    values[np.arange(values.shape[1]) >= 120 - 8 * (programs[:, None] % 7)] = np.nan
    ids = tuple(f"{seed}-{row}" for row in range(len(values)))
    return Curves(values, parts[0].grid, ids, metadata={"Program": tuple(map(str, programs))})


def scaling(folder):
    """Simulated programs of 250 welds, with 40 new ones each. Memory is traced in a run of its own, in one process."""
    figures = []
    for count in (25, 200):
        reference, new = many(count, 250, 0), many(count, 40, 1000)
        marks = [time.perf_counter()]
        analysis = analyse(reference, by="Program", n_jobs=2)
        marks.append(time.perf_counter())
        analysis.score(new)
        marks.append(time.perf_counter())
        analysis.report(folder / "report.pdf")
        marks.append(time.perf_counter())
        analysis.save(folder / f"{count}.sasf")
        open_project(folder / f"{count}.sasf")
        marks.append(time.perf_counter())
        tracemalloc.start()
        analyse(reference, by="Program", **QUICK)
        figures.append([*np.diff(marks), tracemalloc.get_traced_memory()[1] / 1e6])
        tracemalloc.stop()
    steps = "automatic analysis (s)", "scoring (s)", "report (s)", "saving and opening (s)", "peak memory (MB)"
    for step, few, all_ in zip(steps, *figures, strict=True):
        report(f"200 programs, {step}: {all_:.0f}; against 25", all_ / few, "times", most=9)
    report("  pages of the report", len(PdfReader(folder / "report.pdf").pages), most=20)


def window_stalls(path):
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    from sasfunclust.project import Verdict
    from sasfunclust_gui.qt_setup import create_application
    from sasfunclust_gui.window import MainWindow

    def stall(action):
        """The gaps between the ticks of a fast timer are the event loop's stalls."""
        loop, timer, ticks = QEventLoop(), QTimer(interval=2), [time.perf_counter()]
        timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
        timer.timeout.connect(lambda: len(ticks) > 50 and all(lane.idle for lane in window.lanes) and loop.quit())
        timer.start()
        action()
        loop.exec()
        timer.stop()
        return 1000 * max(later - earlier for earlier, later in pairwise(ticks)), ticks[-1] - ticks[0]

    _application = create_application()
    window = MainWindow()
    window.resize(1366, 740)
    window.show()
    document = window.document
    for name, action in {
        "opening": lambda: window.opener.open([path]),
        "sorting": lambda: window.workbench.overview.table.sortByColumn(3, Qt.SortOrder.AscendingOrder),
        "a click on a program": lambda: document.focus_on("7"),
        "a verdict": lambda: document.edit(
            "", lambda own: own.with_verdict("Reference", own.curves.ids[0], Verdict("good"))
        ),
        "back to the overview": lambda: document.focus_on(None),
        "ten seconds of a run, and Stop": lambda: (
            window.commands.run(),
            QTimer.singleShot(10_000, window.commands.stop),
        ),
    }.items():
        longest, taken = stall(action)
        report(f"Window, {name} ({taken:.1f} s): longest stall", longest, "ms")
    document.history.setClean()
    window.close()


if __name__ == "__main__":
    warnings.simplefilter("ignore", SasFunclustWarning)
    lab_records()
    eight_programs()
    small_programs()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SASFUNCLUST_HOME"] = scratch
        scaling(Path(scratch))
        window_stalls(Path(scratch, "200.sasf"))
    sys.exit(bool(missed))
