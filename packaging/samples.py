"""One small file for each reader of the program. Each reader loads its library only on use."""

import gzip
import json
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import scipy.io
import xlwt
from nptdms import ChannelObject, TdmsWriter

CURVES_IN_A_SAMPLE = 6
_TIME = np.arange(30) / 1000


def _old_code_page(path: Path, table: pd.DataFrame) -> None:
    text = "Измерение сопротивления при точечной сварке\n\n" + table.to_csv(index=False)
    path.write_bytes(gzip.compress(text.encode("cp1251")))


def _old_workbook(path: Path, table: pd.DataFrame) -> None:
    book = xlwt.Workbook()
    sheet = book.add_sheet("Welds")
    for column, name in enumerate(table):
        for row, cell in enumerate([name, *table[name]]):
            sheet.write(row, column, cell)
    book.save(path)


def _hdf5(path: Path, table: pd.DataFrame) -> None:
    with h5py.File(path, "w") as file:
        for name in table:
            file.create_dataset(name, data=table[name], compression="gzip")


def _tdms(path: Path, table: pd.DataFrame) -> None:
    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject("Welds", name, table[name].to_numpy()) for name in table])


_WRITERS: dict[str, Callable[[Path, pd.DataFrame], object]] = {
    "csv.gz": _old_code_page,
    "h5": _hdf5,
    "json": lambda path, table: path.write_text(json.dumps(table.to_dict("list"))),
    "mat": lambda path, table: scipy.io.savemat(path, table.to_dict("list"), do_compression=True),
    "npz": lambda path, table: np.savez_compressed(path, **table),
    "tdms": _tdms,
    "xls": _old_workbook,
    "xlsx": lambda path, table: table.to_excel(path, index=False),
}


def write_samples(folder: Path) -> list[str]:
    """Returns the files' names. No two curves share a name, so that one command can read them all."""
    random = np.random.default_rng(0)
    names = []
    for number, (suffix, write) in enumerate(_WRITERS.items()):
        table = pd.DataFrame({"time": _TIME})
        for curve in range(CURVES_IN_A_SAMPLE):
            table[f"W{number}{curve}"] = (1 + curve % 2) * np.sin(100 * _TIME) + random.normal(0, 0.05, len(_TIME))
        table = table.head(len(_TIME) - 2 * number)  # curves that end early make the other methods fill gaps
        names.append(f"sample{number}.{suffix}")
        write(folder / names[-1], table)
    return names
