"""Whether a file that is about to be replaced holds somebody's work, so that a copy must be kept."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from sasfunclust.errors import InputError
from sasfunclust.output.atomic import Content
from sasfunclust.output.earlier_work import batch_name
from sasfunclust.output.project_file import SUFFIX, load_project, stored_work
from sasfunclust.project import Project

WORKBOOK_MARK = "Written by SaS-Funclust"
_BY_CLUSTER = re.compile(r"(probability|cluster)_\d+|predicted .*")  # columns that come and go with the clusters


def worth_keeping(path: Path, new: Content, successor: Project | None) -> bool:
    """`new` is what takes its place, and `successor` the project that is being saved, if any."""
    if not path.is_file():
        return False
    suffix = path.suffix.lower()
    try:
        if suffix == SUFFIX:
            return _project_has_more(path, successor)
        if suffix == ".csv" and isinstance(new, bytes):
            return _table_has_more(path, new)
        return suffix == ".xlsx" and not _is_untouched_workbook(path)
    except InputError, OSError, csv.Error, zipfile.BadZipFile, KeyError:  # nobody knows what it holds
        return True


def _project_has_more(path: Path, successor: Project | None) -> bool:
    has_verdicts, has_batches = stored_work(path)
    if has_verdicts or not has_batches:
        return has_verdicts
    batches = load_project(path, with_runs=False).batches.values()
    return successor is None or not all(batch_name(successor, curves) for curves in batches)


def _table_has_more(path: Path, new: bytes) -> bool:
    """Columns that the new table lacks, or verdicts and notes, which someone may have typed in Excel."""
    columns = next(_rows(io.TextIOWrapper(io.BytesIO(new), "utf-8-sig", newline="")), [])
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        rows = _rows(stream)
        header = next(rows, [])
        if any(name not in columns and not _BY_CLUSTER.fullmatch(name) for name in header):
            return True
        places = [place for place, name in enumerate(header) if name in ("verdict", "note")]
        return bool(places) and any(row[place] for row in rows for place in places if place < len(row))


def _rows(stream: TextIO) -> Iterator[list[str]]:
    separator = max(",;\t", key=stream.readline().count)
    stream.seek(0)
    return csv.reader(stream, delimiter=separator)


def _is_untouched_workbook(path: Path) -> bool:
    """A spreadsheet program that saves it again moves the time of its last change."""
    with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as member:
        properties = member.read(10_000).decode(errors="replace")
    times = re.findall(r"<dcterms:(?:created|modified)[^>]*>([^<]*)<", properties)
    return WORKBOOK_MARK in properties and len(times) == 2 and times[0] == times[1]
