"""What the import dialog shows of the files: the plan in plain terms, the cells, and a look at each channel."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.read_options import NO_COLUMN, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.files import Loaded
from sasfunclust.reading.formulas import formulas_in, read_with_formulas, with_operands
from sasfunclust.reading.listing import Location, list_files
from sasfunclust.reading.planning import TablePlan
from sasfunclust.reading.preview import sheets_of
from sasfunclust.reading.questions import each_channel, read_or_ask
from sasfunclust.reading.sample import Sample
from sasfunclust.reading.subfolders import take_sample
from sasfunclust.reading.tables.sheet import Sheet
from sasfunclust.reading.tables.table import Found, Table

_MOST_BYTES = 5_000_000
_ROWS_OF_ARRAYS = 200


class Column(NamedTuple):
    name: str
    unit: str
    role: str
    reason: str = ""  # why it is ignored


@dataclass(frozen=True)
class Plan:
    options: ReadOptions  # what holds for any file of this kind, so columns are given by name
    found: ReadOptions  # those, and all that was found in this one
    columns: tuple[Column, ...]
    lines: tuple[int, int]  # the first and the last of the data


@dataclass
class Survey:
    """Each part is there as far as the files could be understood."""

    kind: str = ""  # the format
    sheet: Sheet | None = None
    plan: Plan | None = None
    channels: dict[str, Curves] = field(default_factory=dict)  # in the sample of the files
    operands: list[str] = field(default_factory=list)  # those of them that the files themselves hold

    @property
    def voltage_and_current(self) -> tuple[str | None, str | None]:
        axes = {name: self.channels[name].value_axis for name in self.operands}
        return next(iter(headings.answering_to(axes, "u")), None), next(iter(headings.answering_to(axes, "i")), None)


def survey(
    sources: Sequence[Location], options: ReadOptions, monitor: Monitor = SILENT, *, for_scoring: bool = False
) -> Survey:
    asked = options
    options = with_operands(asked)
    try:
        sample = take_sample(sources, options, monitor, for_scoring=for_scoring)
    except InputError:  # reading says why
        sample = Sample(list_files(sources, options.subfolders), monitor, for_scoring=for_scoring)
    planner = sample.planned(options)
    context = planner.context
    table = planner.main
    parts = sample.parsed(options).parts
    place = next((place for place, own in parts.items() if isinstance(own, list) and table in own), min(parts))
    found = Survey()
    if isinstance(loaded := sample.loaded[place], Loaded):
        found.kind = loaded.kind
        with suppress(InputError):
            sheets = sheets_of(loaded, options, _MOST_BYTES)
            found.sheet = next((own for own in sheets if table and own.name == table.name), next(iter(sheets), None))
    with suppress(InputError):
        if table:
            found.sheet = found.sheet or _cells_of(table)
            found.plan = _plan(table, planner.plan_for(table, context), context)
            if options is not asked:  # a profile keeps the formulas
                kept = replace(found.plan.options, channel=asked.channel, value_unit=asked.value_unit)
                found.plan = replace(found.plan, options=kept)
        found.channels = each_channel(sample, options)
        found.operands = list(found.channels)
    for text in filter(formulas_in, asked.channels):
        with suppress(InputError):
            alone = replace(asked, channel=text, value_unit=None)
            read = partial(read_or_ask, sample, everything=False)
            found.channels[text] = read_with_formulas(read, alone, for_scoring=for_scoring)
    return found


def _cells_of(table: Table) -> Sheet:
    """Arrays have no cells of their own."""
    top = table.take(slice(_ROWS_OF_ARRAYS))
    columns = [top.texts(column).tolist() for column in range(min(table.header.width, _ROWS_OF_ARRAYS))]
    rows = [*table.header.rows, *map(list, zip(*columns, strict=True))]
    lines = list(range(int(top.lines[0]) - len(table.header.rows), int(top.lines[0]) + len(top.lines)))
    return Sheet(table.name, list(map(list, rows)), lines, cut_short=True)


def _plan(table: Table, planned: TablePlan, context: Context) -> Plan:
    arrangement = planned.arrangement(table, context)
    given = context.options
    times = arrangement.having["time"]
    columns = [
        Column(table.axis(c).name, table.axis(c).unit, role, arrangement.reasons.get(c, ""))
        for c, role in enumerate(arrangement.roles)
    ]
    options = replace(planned.options, layout=arrangement.layout)
    if given.time_column is None and (arrangement.odd or any(headings.is_time(table.axis(c)) for c in times)):
        options = replace(options, time_column=None)  # it is found again, and odd columns are then still looked for
    found = replace(
        options,
        time_column=table.title(times[0]) if len(times) == 1 else None if times else NO_COLUMN,
        id_column=next(map(table.title, arrangement.having["id"]), table.id_field or NO_COLUMN),
    )
    if where := table.found:
        decimal = table.reader.decimal if where.separator and table.reader.sure else given.decimal
        options = replace(options, separator=where.separator, decimal=decimal)
        found = _with_place(found, table, where)
        if any(message.kind is Guess.SIDE_SETTINGS for message in table.messages):
            settings = [Column("", "", "ignored", "settings")]
            columns = settings * where.first_column + columns if where.first_column else columns + settings
    return Plan(options, found, tuple(columns), (int(table.lines[0]), int(table.lines[-1])))


def _with_place(found: ReadOptions, table: Table, where: Found) -> ReadOptions:
    """With the options that would lead to this table in its file."""
    said = {message.kind: message for message in table.messages}
    sheets_like_it = found.sheet or re.sub(r"\d.*", "*", table.sheet)
    return replace(
        found,
        separator=where.separator,
        decimal=table.reader.decimal,
        encoding=said[Guess.ENCODING].fact("encoding") if Guess.ENCODING in said else "utf-8",
        skip_rows=max(where.names_line - 1, 0),
        header_rows=len(table.header.rows),
        sheet=said[Guess.SHEET].fact("title") if Guess.SHEET in said else sheets_like_it,
        table=said[Guess.TABLE].fact("number") if Guess.TABLE in said else None,
    )
