"""The dead and the stuck sensors of a reference, and what becomes of those signals."""

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, blocks, runs
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.dead_sensors import Outage, Usual, dead_signals
from sasfunclust.errors import InputError
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Note
from sasfunclust.phrases import listed, stretch, with_unit

_FEWEST_REPEATS = 5  # coarse rounding gives fewer by chance
# A signal is stuck if it stands still for this share of its time, where nearly all others never do for the second.
_STUCK = 0.25
_BRIEFLY = 0.06
_FEWEST_STUCK = 16  # points; a quiet signal that is coarsely rounded keeps its value for fewer
_MOST_BETWEEN = 0.05  # of the curves may lie between the two
_MOST_STUCK = 0.45
_FEWEST_PADDED = 5
_NEAR_ZERO = 0.05  # of a curve's peak
_FEW_ALIVE = 0.9  # the quantile that is taken to be alive, to warn that most curves may be dead
_MOST_SPELLS = 8  # that a warning names


def standstills(signal: Curves, least_share: float = 0.0) -> Floats:
    """The start, end and value of each curve's longest; zeros for a curve without any.

    Those shorter than `least_share` of a curve's points may be overlooked, which saves time.
    """
    found = np.zeros((len(signal), 3))
    for block in blocks(*signal.values.shape):
        values = signal.values[block]
        missing = np.isnan(values)
        # Missing points may lie between equal ones.
        repeats = (values[:, 1:] == values[:, :-1]).sum(axis=1) + (missing[:, 1:] > missing[:, :-1]).sum(axis=1)
        enough = np.maximum(_FEWEST_REPEATS, least_share * signal.n_points[block])
        rows = block.start + np.flatnonzero(repeats >= enough)
        places, starts, ends = _longest_runs(signal.values[rows])
        rows = rows[places]
        found[rows] = np.column_stack([signal.times[rows, starts], signal.times[rows, ends], signal.values[rows, ends]])
    return found


def _longest_runs(values: Floats) -> tuple[Ints, Ints, Ints]:
    """The rows that repeat a value often enough, and the first and last column of the earliest longest run in each."""
    width = values.shape[1]
    cells = np.flatnonzero(~np.isnan(values))
    observed = values.take(cells)
    repeats = np.zeros(len(cells) + 1, dtype=bool)  # whether each point repeats the one before
    repeats[1:-1] = observed[1:] == observed[:-1]
    repeats[cells.searchsorted(width * np.arange(len(values)))] = False  # no run goes on into the next row
    firsts, lasts = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
    long = np.flatnonzero(lasts - firsts >= _FEWEST_REPEATS)
    longest_first = long[np.argsort(firsts[long] - lasts[long], kind="stable")]
    rows, places = np.unique(cells[firsts[longest_first]] // width, return_index=True)
    chosen = longest_first[places]
    return rows, cells[firsts[chosen]] % width, cells[lasts[chosen]] % width


def _stuck_signals(curves: Curves) -> list[Outage]:
    """Long standstills in a signal that otherwise keeps moving, unless the whole record has ended."""
    found = np.array([standstills(signal, _BRIEFLY) for signal in curves.signals])
    spans = np.array([signal.spans for signal in curves.signals])
    lengths = found[:, :, 1] - found[:, :, 0]
    shares = np.divide(lengths, np.diff(spans)[:, :, 0], out=np.zeros(lengths.shape), where=lengths > 0)
    at_the_end = (shares > _BRIEFLY) & (shares < 1) & (found[:, :, 1] == spans[:, :, 1])
    padded = at_the_end.all(axis=0) & (curves.several_signals or _shared_by_many(found[0, :, 0]))
    outages = []
    for number, signal in enumerate(curves.signals):
        own = np.where(padded, 0, shares[number])
        having = np.count_nonzero(signal.n_points)
        long = (own >= _STUCK) & (own * signal.n_points >= _FEWEST_STUCK)
        between = np.count_nonzero((own > _BRIEFLY) & ~long)
        stuck = long & ~_pausing(signal, found[number, :, 2], own)
        if long.sum() <= _MOST_STUCK * having and between <= _MOST_BETWEEN * having:
            for row in np.flatnonzero(stuck).tolist():
                start, end, level = found[number, row].tolist()
                outages.append(Outage(row, number, start, end, level, certain=bool(own[row] == 1)))
    return outages


def _pausing(signal: Curves, levels: Floats, shares: Floats) -> Bools:
    """The curves that stand still near zero for a part of their time, as between two pulses or after the last."""
    pausing = (shares > 0) & (shares < 1)
    peaks = np.fmax.reduce(np.abs(signal.values[pausing]), axis=1)
    pausing[pausing] = np.abs(levels[pausing]) <= _NEAR_ZERO * peaks
    return pausing


def _shared_by_many(starts: Floats) -> Bools:
    """Records that were padded with their last value stand still from the same time on."""
    _, places, counts = np.unique(starts, return_inverse=True, return_counts=True)
    return np.asarray(counts[places] >= _FEWEST_PADDED)


def find_outages(reference: Curves) -> list[Outage]:
    """The dead and the stuck signals of reference curves, which have only one another to be held against."""
    return one_for_each([*noted_outages(reference), *dead_signals(reference, reference), *_stuck_signals(reference)])


def one_for_each(outages: list[Outage]) -> list[Outage]:
    """The first for each signal of each curve, in their order."""
    found = {(own.signal, own.row): own for own in reversed(outages)}
    return [found[key] for key in sorted(found)]


def operand_notes(name: str, operands: Curves) -> list[Message]:
    """A ratio hides a dead lead, so its two channels are looked at while they are at hand, and that is noted.

    A steady current is common, so the second is dead only if that is certain.
    """
    outages = [own for own in find_outages(operands) if own.certain or own.signal == 0]
    notes = []
    for number, operand in enumerate(operands.signals):
        if own := [outage for outage in outages if outage.signal == number]:
            axis = operand.value_axis
            ids = [operands.ids[outage.row] for outage in own]
            start, end, level = _extent(own)
            facts = {"count": len(own), "ids": ids, "start": start, "end": end, "level": level}
            notes.append(Note.DEAD_OPERAND(name=name, operand=axis.name, unit=axis.unit, **facts))
    return notes


def noted_outages(curves: Curves) -> list[Outage]:
    """Those of `operand_notes`, in these curves."""
    outages = []
    for note in curves.messages:
        if note.kind is Note.DEAD_OPERAND and note.fact("name") in curves.signal_names:
            number = curves.signal_names.index(note.fact("name"))
            ids = set(note.fact("ids"))
            start, end, level = (note.fact(name) for name in ("start", "end", "level"))
            like = Outage(0, number, start, end, level, operand=Axis(note.fact("operand"), note.fact("unit")))
            having = np.flatnonzero(curves.signals[number].n_points).tolist()
            ends = curves.signals[number].spans[:, 1].clip(max=end).tolist()
            outages += [like._replace(row=row, end=ends[row]) for row in having if curves.ids[row] in ids]
    return outages


def _extent(outages: list[Outage]) -> tuple[float, float, float]:
    """The start, end and level of them all."""
    level = float(np.median([own.level for own in outages]))
    return min(own.start for own in outages), max(own.end for own in outages), level


def level_of(outage: Outage, curves: Curves) -> str:
    """With its unit, and the name of the channel if the signal was computed from one."""
    if outage.operand is None:
        return with_unit(outage.level, curves.signals[outage.signal].value_axis.unit)
    return f"{with_unit(outage.level, outage.operand.unit)} in {outage.operand.name}"


def without_outages(curves: Curves, outages: list[Outage]) -> Curves:
    """Those signals count as lacking. A curve that has no other goes."""
    if not outages:
        return curves
    signals = []
    for number, signal in enumerate(curves.signals):
        lacking = np.isin(np.arange(len(curves)), [own.row for own in outages if own.signal == number])
        values = np.where(lacking[:, None], np.nan, signal.values) if lacking.any() else signal.values
        signals.append(signal.with_values(values))
    cleared = curves.with_signals(signals)
    if dead := [signal.value_axis.name for signal in cleared.signals if not signal.n_points.any()]:
        advice = "If it is not, set Flat signals to Are real (--keep-flat)."
        raise InputError(f"In all these curves, the sensor of {dead[0]} looks dead. {advice}")
    return cleared if cleared.all_points.all() else cleared.take(cleared.all_points > 0).trimmed()


def outage_warnings(curves: Curves, outages: list[Outage]) -> list[Message]:
    kind = FitWarning.DEAD_SIGNAL if curves.several_signals else FitWarning.DEAD_CURVES
    warnings = []
    for number, signal in enumerate(curves.signals):
        if own := [outage for outage in outages if outage.signal == number]:
            start, end, _ = _extent(own)
            alike = [outage for outage in own if outage.operand == own[0].operand]
            warning = kind(
                count=len(own),
                spells=spells_of(curves.ids, np.isin(np.arange(len(curves)), [outage.row for outage in own])),
                stretch=stretch(start, end, signal.domain, curves.time_axis.unit),
                level=level_of(own[0]._replace(level=_extent(alike)[2]), curves),
                duration=end - start,
                ids=[curves.ids[outage.row] for outage in own],
            )
            warnings.append(curves.about(number, warning))
        else:
            warnings += [curves.about(number, warning) for warning in signal.remembered(_mostly_flat)]
    return warnings


def _mostly_flat(signal: Curves) -> list[Message]:
    """Too many to be sure that it is they that are at fault."""
    usual = Usual.of(signal, _FEW_ALIVE, alone=True)
    flat = [own.row for own in usual.dead_throughout(signal, 0) if own.certain] if usual else []
    if 2 * len(flat) < np.count_nonzero(signal.n_points):
        return []
    spells = spells_of(signal.ids, np.isin(np.arange(len(signal)), flat))
    return [FitWarning.MOSTLY_FLAT(count=len(flat), total=len(signal), spells=spells)]


def spells_of(ids: tuple[str, ...], rows: Bools) -> str:
    """Such as "W7, W20 to W49"."""
    spells: list[str] = []
    for start, stop in runs(rows):
        spells += [f"{ids[start]} to {ids[stop - 1]}"] if stop - start > 2 else ids[start:stop]
    return listed(spells, _MOST_SPELLS)
