"""Put each batch in order of production, by a number or a date in its metadata."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.dates import read_dates
from sasfunclust.curves.metadata import as_numbers
from sasfunclust.phrases import counted, listed


@dataclass(frozen=True, eq=False)
class Ordering:
    rows: tuple[Ints, ...]  # of each batch, in order; those without a value come last
    placed: tuple[int, ...]  # how many of each have a place in that order
    label: str  # says exactly what the order is
    question: str = ""  # if day and month cannot be told apart; file order is kept until it is answered


def _readings(texts: Sequence[str]) -> dict[str, Floats]:
    return {"": numbers} if (numbers := as_numbers(texts)) is not None else read_dates(texts)


def order_columns(batches: Sequence[Curves]) -> list[str]:
    """Those that can order at least one batch."""
    names = (name for curves in batches for name, texts in curves.metadata.items() if _readings(texts))
    return list(dict.fromkeys(names))


def find_order(batches: dict[str, Curves], column: str | None, date_order: str | None) -> Ordering:
    sizes = tuple(len(curves) for curves in batches.values())
    as_filed = tuple(np.arange(size) for size in sizes)
    readings = [_readings(curves.metadata.get(column or "", ())) for curves in batches.values()]
    if not any(readings):
        return Ordering(as_filed, sizes, "Curves in file order")
    # A batch with a 13th tells how the others are written too.
    told = {next(iter(own)) for own in readings if len(own) == 1} - {""}
    way = date_order or (told.pop() if len(told) == 1 else None)
    rows = list(as_filed)
    placed = list(sizes)
    for index, own in enumerate(readings):
        choices = [own[way]] if way and way in own else list(own.values())
        orders = [np.argsort(keys, kind="stable") for keys in choices]
        if len(orders) > 1 and not np.array_equal(orders[0], orders[1]):
            example = list(batches.values())[index].metadata[column or ""][np.nanargmax(np.abs(np.subtract(*choices)))]
            question = f"In {column}, is {example} written with the day first or the month first?"
            return Ordering(as_filed, sizes, "Curves in file order", question)
        if orders:
            rows[index] = orders[0]
            placed[index] = int((~np.isnan(choices[0])).sum())
    label = f"Curves in order of {column}"
    if unordered := [name for name, own in zip(batches, readings, strict=True) if not own]:
        label += f"; {listed(unordered, 2)} in file order"
    if unplaced := sum(sizes) - sum(placed):
        label += f"; {counted(unplaced, 'curve')} without one last"
    return Ordering(tuple(rows), tuple(placed), label)
