"""Decide once, from the tables of a sample of the files, how every table is read."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from sasfunclust.curves.read_options import NO_COLUMN, Ambiguity, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Arrangement, Layout
from sasfunclust.reading.layouts.channels_or_curves import are_channels, recur
from sasfunclust.reading.layouts.layout_choice import guess_layout
from sasfunclust.reading.layouts.marked_roles import marked_roles
from sasfunclust.reading.layouts.roles import assign_roles
from sasfunclust.reading.layouts.segments import likely_meaning
from sasfunclust.reading.layouts.table_reading import read_table
from sasfunclust.reading.layouts.timed_table import timed
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.shapes import monotone
from sasfunclust.reading.tables.table import Table

_MOST_VOTES = 8
_FEWEST_SURE = 0.25  # the share of the files that must show their layout for the rest to take it
_MOST_STAGES = 16
_MOST_PLANS = 20  # that are kept for later tables


@dataclass(eq=False)
class TablePlan:
    """For all tables with one kind of header."""

    options: ReadOptions  # the user's, with the layout, its key columns and the meaning of segments filled in
    arrangements: dict[object, Arrangement] = field(default_factory=dict)

    def arrangement(self, table: Table, context: Context) -> Arrangement:
        """A table with a column more or less keeps the layout and the key columns, which are found by name."""
        key = _columns_of(table)
        if key not in self.arrangements:
            self.arrangements[key] = _arrange(table, self.options, context)
        return self.arrangements[key]


class Planner:
    """Holds one plan for each kind of table. Nearly always there is one kind."""

    def __init__(self, tables: Sequence[Table], context: Context) -> None:
        names = Counter(name for table in tables for name in {axis.name for axis in table.header.axes[:500]})
        recurring = frozenset(name for name, count in names.items() if count >= max(2, len(tables) / 2))
        self.context = replace(context, recurring=recurring)
        kinds: list[list[Table]] = []
        for table in tables:
            if like := next((kind for kind in kinds if kind[0].header.is_like(table.header)), None):
                like.append(table)
            else:
                kinds.append([table])
        kinds.sort(key=lambda kind: (len(kind), sum(table.numbers.size for table in kind)), reverse=True)
        self.main = kinds[0][0] if kinds else None
        self._plans: list[tuple[Table, TablePlan | InputError]] = []
        for kind in kinds:
            self._add(kind, self.context)

    def _add(self, tables: list[Table], context: Context) -> TablePlan | InputError:
        plan: TablePlan | InputError
        try:
            plan = _decide(sorted(tables, key=lambda table: -table.numbers.size)[:_MOST_VOTES], context)
        except InputError as error:
            plan = error
        if len(self._plans) < _MOST_PLANS:
            self._plans.append((tables[0], plan))
        return plan

    def plan_for(self, table: Table, context: Context) -> TablePlan:
        plan = next((plan for like, plan in self._plans if like.header.is_like(table.header)), None)
        if plan is None or not isinstance(plan, TablePlan | Ambiguity):  # a failure is worded for its own file
            plan = self._add([table], context)
        if isinstance(plan, InputError):
            raise plan
        return plan

    def read(self, table: Table, context: Context) -> RawCurves:
        plan = self.plan_for(table, context)
        arrangement = plan.arrangement(table, context)
        if plan.options.segments != context.options.segments:
            context = context.with_options(segments=plan.options.segments)
        stem = table.sheet or table.stem
        return read_table(table, arrangement, replace(context, stem=stem) if stem else context)


def _columns_of(table: Table) -> object:
    """What the roles follow from."""
    return table.labels, tuple(table.columns), frozenset(filter(table.is_text, table.unreadable))


def _arrange(table: Table, planned: ReadOptions, context: Context) -> Arrangement:
    if planned.roles:
        return marked_roles(table, context)
    layout = guess_layout(table, replace(context, options=planned))
    if layout.name in ("columns", "single") and context.options.layout is None and not recur(table, context):
        # A day with one weld among days with many, or the reverse.
        layout = layout._replace(name="single" if are_channels(table, layout.times, context) else "columns")
    return assign_roles(table, layout, context)


def _decide(tables: list[Table], context: Context) -> TablePlan:
    """The fullest table comes first."""
    options = context.options if context.options.roles else _voted_layout(tables, context)
    plan = TablePlan(options)
    for table in tables:
        try:
            own = _arrange(table, options, context)
        except InputError:
            if table is tables[-1] and not plan.arrangements:
                raise
            continue
        usual = plan.arrangements.setdefault(_columns_of(table), own)
        # A column holds values if it changes in any file.
        pairs = zip(usual.roles, own.roles, strict=True)
        roles = tuple("value" if pair == ("metadata", "value") else pair[0] for pair in pairs)
        plan.arrangements[_columns_of(table)] = usual if roles == usual.roles else replace(usual, roles=roles)
    if options.segments is None:
        plan.options = replace(options, segments=_voted_segments(tables, plan, context))
    return plan


def _voted_layout(tables: list[Table], context: Context) -> ReadOptions:
    """A file that is too short or too odd to show its layout takes that of the others."""
    votes: list[ReadOptions] = []
    errors = []
    layouts = []
    for table in tables:
        try:
            layouts.append(guess_layout(table, context))
            votes.append(_by_name(table, layouts[-1], context.options))
        except InputError as error:
            errors.append(error)
    questions = [error for error in errors if isinstance(error, Ambiguity)]
    if not votes or len(votes) < _FEWEST_SURE * (len(votes) + len(questions)):
        raise (questions or errors)[0]
    if len(layouts) == len(tables) > 1 and context.options.layout is None and _are_stages(tables, layouts, context):
        return replace(context.options, layout="single", id_column=NO_COLUMN)
    return Counter(votes).most_common(1)[0][0]


def _by_name(table: Table, layout: Layout, options: ReadOptions) -> ReadOptions:
    def name(column: int) -> str | None:
        with suppress(InputError):
            return table.title(column) if table.find(table.title(column)) == column else None
        return None

    time = options.time_column
    if time is None and layout.name not in ("rows", "packed") and len(layout.times) < 2:
        time = name(layout.times[0]) if layout.times else NO_COLUMN
    id_ = options.id_column if layout.id is None else name(layout.id)
    return replace(options, layout=layout.name, time_column=time, id_column=id_)


def _are_stages(tables: list[Table], layouts: list[Layout], context: Context) -> bool:
    """Whether every file has the same few words as ids, one after the other in time."""
    ids = set()
    for table, layout in zip(tables, layouts, strict=True):
        if layout.id is None or not layout.times or not monotone(table.numbers[:, layout.times[0]]):
            return False
        ids.add(tuple(dict.fromkeys(table.texts(layout.id))))
    names = ids.pop()
    worded = 1 < len(set(map(headings.tokens, names))) == len(names) <= _MOST_STAGES
    return worded and not ids and context.options.id_column is None


def _voted_segments(tables: list[Table], plan: TablePlan, context: Context) -> str | None:
    """Where time starts again in only a few files, and under no title, those may each hold two welds."""
    meanings = []
    titled = True
    for table in tables:
        with suppress(InputError):
            arrangement = plan.arrangement(table, context)
            if arrangement.layout not in ("columns", "single"):
                return None
            read = timed(table, arrangement, context)
            if len(read.starts) > 1:
                values = read.table.numbers[:, np.intersect1d(arrangement.having["value"], table.columns)]
                meanings.append(likely_meaning(read.table, read.starts, values, one_of_many=context.one_of_many))
                titled &= bool(table.stretches)
    if not meanings:
        return None
    meaning, count = Counter(meanings).most_common(1)[0]
    return meaning if 2 * count > (len(meanings) if titled else len(tables)) else None
