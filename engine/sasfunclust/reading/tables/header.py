"""What the rows above a table call its columns."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from sasfunclust.curves.curve_set import TIME, Axis
from sasfunclust.curves.units import is_time_unit, short_unit, split_unit
from sasfunclust.reading import headings
from sasfunclust.reading.tables.header_rows import is_unit_row

_NAMES_COMPARED = 200


@dataclass(frozen=True, eq=False)
class Header:
    """Tables with the same rows share one, so that its names are worked out once."""

    rows: list[list[str]]  # each as wide as the table
    width: int

    @cached_property
    def unit_row(self) -> list[str] | None:
        """Usually below the names, but some machines write it above."""
        rows = [*self.rows[1:], *self.rows[:1]] if len(self.rows) > 1 else []
        return next((row for row in rows if is_unit_row(list(row))), None)

    @cached_property
    def _worded(self) -> list[list[str]]:
        return [row for row in self.rows if row is not self.unit_row]

    @cached_property
    def _curves_and_channels(self) -> tuple[list[str], list[str]] | None:
        """Two rows, of which one names each curve over its columns, and the other those columns."""
        for upper, lower in pairwise(self._worded):
            if _names_channels(lower, under=upper):
                swapped = _are_quantities(upper) and not _are_quantities(lower)
                return (lower, upper) if swapped else (upper, lower)
        return None

    @cached_property
    def curves(self) -> list[str] | None:
        """The curve of each column, if a row of its own names them."""
        return _filled_right(self._curves_and_channels[0]) if self._curves_and_channels else None

    @cached_property
    def _name_row(self) -> list[str]:
        """The first that tells the columns apart. A row above it only groups them."""
        most = max(map(_variety, self._worded), default=0)
        return next((row for row in self._worded if 2 * _variety(row) > most), [""] * self.width)

    @cached_property
    def _part_row(self) -> list[str] | None:
        """A sparse row, which names the parts of a few merged cells above it."""
        names = self._name_row
        below = self._worded[self._worded.index(names) + 1 :] if names in self._worded else []
        return next((row for row in below if any(row[c] and not names[c] for c in range(1, self.width))), None)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        if self._curves_and_channels:
            curves, channels = self._curves_and_channels
            merged = self._worded.index(channels) < self._worded.index(curves)
            return tuple(_filled_right(channels) if merged else [channels[0] or curves[0], *channels[1:]])
        if (parts := self._part_row) is None:
            return tuple(self._name_row)
        labels = []
        for name, whole, part in zip(self._name_row, _filled_right(self._name_row), parts, strict=True):
            stands_alone = parts.count(part) == 1 or (not name and headings.is_surely_time(Axis(part)))
            labels.append(name if not part else part if stands_alone else f"{whole} {part}".strip())
        return tuple(labels)

    @cached_property
    def further(self) -> list[list[str]]:
        """The rows besides the names and the units."""
        used = self._curves_and_channels or (self._name_row, self._part_row)
        return [row for row in self._worded if any(row) and not any(row is own for own in used)]

    @cached_property
    def axes(self) -> list[Axis]:
        axes = list(map(split_unit, self.labels))
        if self.unit_row:
            units = [short_unit(cell.strip("[]()- ")) for cell in self.unit_row]
            axes = [Axis(axis.name, unit or axis.unit) for axis, unit in zip(axes, units, strict=True)]
        if axes and not axes[0].unit and len(axes[0].name) > 1 and is_time_unit(axes[0].name):
            axes[0] = Axis(TIME.name, short_unit(axes[0].name))
        return axes

    @cached_property
    def stems(self) -> frozenset[tuple[str, ...]]:
        return frozenset(headings.tokens(label) for label in self.labels[:_NAMES_COMPARED] if label)

    def is_like(self, other: Header) -> bool:
        """Whether the same program could have written both, for other curves or with a channel more."""
        if not (self.stems and other.stems):
            return self.stems == other.stems
        return 2 * len(self.stems & other.stems) > max(len(self.stems), len(other.stems))


def _variety(row: list[str]) -> int:
    return len(set(row) - {""})


def _filled_right(row: list[str]) -> list[str]:
    """A merged cell holds for the empty ones to its right."""
    return list(accumulate(row, lambda left, own: str(own or left)))


def _are_quantities(row: list[str]) -> bool:
    names = [split_unit(cell) for cell in set(row[1:]) if cell]
    return bool(names) and all(headings.named_quantity(axis.name) or headings.is_time(axis) for axis in names)


def _names_channels(row: list[str], under: list[str]) -> bool:
    pairs = [(curve, name) for curve, name in zip(_filled_right(under), row, strict=True) if name and curve]
    curves = {curve for curve, _ in pairs[1:]}
    recurring = len(curves) > 1 and 2 * len({name for _, name in pairs[1:]}) <= len(pairs) + 1
    merged = 2 * len(curves) <= len(pairs) and 2 * len(set(pairs)) > len(pairs)
    return recurring and (merged or _are_quantities(row))
