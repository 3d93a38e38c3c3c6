"""Whether columns are the channels of one curve, or a curve each. They are curves only if nothing tells them apart."""

from collections import Counter

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.curves.units import base_unit
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import asked_columns
from sasfunclust.reading.layouts.roles import value_columns
from sasfunclust.reading.shapes import are_alike
from sasfunclust.reading.tables.table import Table

_MOSTLY = 0.7
_COLUMNS_JUDGED = 200
_FEW_UNNAMED = 3  # so many columns without names are the channels of a file's one curve, however alike
_MOST_PARTS = 4  # up to so many alike curves in each of more files than that could be parts of one


def recur(table: Table, context: Context) -> bool:
    """Whether most other files have these columns too."""
    names = {axis.name for axis in table.header.axes[1:_COLUMNS_JUDGED] if axis.name}
    return context.one_of_many and len(context.recurring & names) >= _MOSTLY * len(names)


def are_channels(table: Table, times: tuple[int, ...], context: Context) -> bool:
    columns = value_columns(table, times)[:_COLUMNS_JUDGED]
    axes = [table.axis(column) for column in columns]
    if table.header.curves or _name_their_curves(axes):
        return False
    if len(columns) < 2:
        of_a_weld = context.signals_apart and all(headings.names_a_curve(axis.name) for axis in axes)
        return (context.one_of_many and not of_a_weld) or all(map(headings.quantity, axes))
    alike = are_alike(table.numbers[:, columns].T, 1 if len(axes) <= headings.MOST_CHANNELS else _MOSTLY)
    letters = alike and all(len(axis.name) == 1 for axis in axes)  # U and I may be names of curves
    asked = asked_columns(table, context.options)
    if context.signals_apart and alike and len(asked) < len(context.options.channels):
        return False
    if asked or (not letters and _differ_in_kind(axes)):
        return True
    if context.signals_apart or not recur(table, context) or all(headings.names_a_curve(axis.name) for axis in axes):
        return False
    return _recur_as_channels(table, axes, context, alike=alike, letters=letters)


def may_be_channels(table: Table, columns: list[int]) -> bool:
    """Of columns read as curves: they are few, not numbered as curves are, and lie in different ranges."""
    if len(columns) > headings.MOST_CHANNELS or table.header.curves:
        return False
    axes = [table.axis(column) for column in columns]
    numbered = any(axis.name for axis in axes) and not _are_varied(axes)
    return not numbered and not are_alike(table.numbers[:, columns].T, _MOSTLY)


def _name_their_curves(axes: list[Axis]) -> bool:
    """As W1 voltage, W1 current, W2 voltage and W2 current do."""
    pairs = [headings.split_channel(axis.name) for axis in axes if axis.name]
    ids = {id_ for id_, _ in pairs}
    numbered = len(set(map(headings.tokens, ids))) == 1
    return 1 < len(ids) <= len(pairs) / 2 and (numbered or all(channel for _, channel in pairs))


def _are_varied(axes: list[Axis]) -> bool:
    """Rather than numbered."""
    names = [axis.name for axis in axes if axis.name]
    return 2 * len(set(map(headings.tokens, names))) > len(names)


def _differ_in_kind(axes: list[Axis]) -> bool:
    """By their names or units. One odd column among many curves does not make them channels."""
    varied = _are_varied(axes)
    quantities = {headings.tokens(axis.name) for axis in axes if headings.named_quantity(axis.name)}
    units = Counter(base_unit(axis.unit) for axis in axes)
    other_units = len(axes) - max(units.values()) if varied or len(units.keys() - {""}) > 1 else 0
    few = len(axes) <= headings.MOST_CHANNELS
    return len(quantities) > 1 or other_units > len(axes) / 4 or (few and varied and bool(quantities or other_units))


def _recur_as_channels(table: Table, axes: list[Axis], context: Context, *, alike: bool, letters: bool) -> bool:
    """The same columns in every file are its channels, or else each day's welds, which are then alike."""
    few = len(axes) <= headings.MOST_CHANNELS
    names = [axis.name for axis in axes if axis.name]
    several_stems = len(set(map(headings.tokens, names))) > 1
    worded = (several_stems if few else _are_varied(axes)) and not (letters and len(axes) > _FEW_UNNAMED)
    numbered_inputs = all(map(str.isdecimal, names)) and len(axes) <= _MOST_PARTS and table.header.unit_row
    of_a_scope = numbered_inputs or all(map(headings.is_scope_channel, names)) if names else len(axes) <= _FEW_UNNAMED
    if of_a_scope or (few and (worded or not alike)) or (worded and not alike):
        return True
    if not alike or (few and not names) or len(axes) <= _MOST_PARTS < context.tables:
        question = "Every file has the same columns. Is each a curve, or a channel of the file's one curve?"
        raise Ambiguity(question, "layout", ("single", "columns"))
    return False
