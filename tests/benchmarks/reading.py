"""Speed of the reader: ./run python -m tests.benchmarks.reading"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sasfunclust import read_curves
from tests.benchmarks.measuring import missed, report, seconds


def welds(count, points):
    ids = pd.Index([f"W{n}" for n in range(count)], name="weld")
    values = np.random.default_rng(0).normal(0, 1, (count, points)).cumsum(axis=1) + 290
    return pd.DataFrame(values.round(4), ids, pd.Index(np.arange(points) / 2, name="time_ms"))


def large_files(folder):
    layouts = {
        "47,000 curves in rows": lambda: welds(47_000, 238),
        "47,000 curves in columns": lambda: welds(47_000, 238).T,
        "1,000 long curves in columns": lambda: welds(1000, 11_300).T,
        "20,000 curves in long form": lambda: welds(20_000, 238).stack().rename("R"),
    }
    for name, build in layouts.items():
        build().to_csv(path := folder / "large.csv")
        ratio = seconds(partial(read_curves, path)) / seconds(partial(pd.read_csv, path))
        report(f"{path.stat().st_size / 1e6:.0f} MB, {name}", ratio, "times pandas.read_csv", most=2)


def many_files(folder):
    paths = []
    for id_, weld in welds(5000, 238).iterrows():
        paths.append(folder / f"{id_}.csv")
        weld.rename("R").to_csv(paths[-1])
    small, large = (seconds(partial(read_curves, paths[:count]), 1) for count in (1250, 5000))
    report(
        "5,000 files of one weld",
        large / seconds(lambda: [pd.read_csv(path) for path in paths], 1),
        "times pandas.read_csv",
    )
    report("  time for 4 times the files", large / small, "times", most=5)


def welds_with_titles(folder):
    """Simulated, in the form of an ultrasonic welder's files: 46 lines of XML, then three signals."""
    rng = np.random.default_rng(0)
    signals = ["Power", "Force", "Distance"]
    paths = [folder / "titled" / f"U{number}.csv" for number in range(2400)]
    for number, path in enumerate(paths):
        count = rng.integers(1050, 2400)
        columns = {
            f"{name}[{unit}]": rng.normal(0, 3, count).cumsum() for name, unit in zip(signals, "WNm", strict=True)
        }
        table = pd.DataFrame(columns, pd.RangeIndex(1, count + 1, name="ms")).round(2)
        titles = "".join(f"<Field{line}>{rng.random():.3f}</Field{line}>\n" for line in range(45)) + "#CSV-START#\n"
        files = {path: titles + table.to_csv(sep=";")}
        for name, column in zip(signals, columns, strict=True):
            files[folder / f"apart{number // 600}" / name / path.name] = table[column].to_csv(sep=";")
        for own, text in files.items():
            own.parent.mkdir(parents=True, exist_ok=True)
            own.write_text(text)
    few, many = (seconds(partial(read_curves, paths[:count], channel=signals)) for count in (600, 2400))
    plain = seconds(lambda: [pd.read_csv(path, sep=";", skiprows=46) for path in paths[:600]])
    report("600 files with 46 title lines and three signals", few / plain, "times pandas.read_csv", most=3)
    report("  time for 4 times the files", many / few, "times", most=5)
    apart = sorted(folder.glob("apart*"))
    few, many = (seconds(partial(read_curves, apart[:count], channel=signals)) for count in (1, 4))
    plain = seconds(lambda: [pd.read_csv(path, sep=";") for path in apart[0].glob("*/*")])
    report("The same, in a folder for each signal", few / plain, "times pandas.read_csv", most=3)
    report("  time for 4 times the files", many / few, "times", most=5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        large_files(Path(temporary))
        many_files(Path(temporary))
        welds_with_titles(Path(temporary))
    sys.exit(bool(missed))
