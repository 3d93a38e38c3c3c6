"""Check a reading by its result: whether what came out could be a set of curves at all."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Bools, Floats
from sasfunclust.curves.curve_set import Axis
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.phrases import counted, listed
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.evidence import are_alike
from sasfunclust.reading.raw_curves import RawCurves

_CURVES_COMPARED = range(4, 20_001)
_CURVES_JUDGED = 200
_USUAL = 0.7  # the share of the ids that must be alike for the rest to be odd
_RARE = 0.3  # a trait that more of the curves have marks none of them
_EVEN_STEPS = 0.02  # the most by which the steps of a ramp differ, as a share of their mean
_FEWEST_STEPS = 4
_MOST_RECURRING_IDS = 16


class Implausible(InputError):
    """The file was read, but what came out cannot be what it holds."""


def check_points(raw: RawCurves, context: Context) -> None:
    (values,) = raw.channels.values()
    points = np.count_nonzero(~np.isnan(values[:500]), axis=1)
    if points.any() and np.median(points[points > 0]) < 2 and not (context.for_scoring and len(raw.ids) == 1):
        raise Implausible(
            f"{raw.name} reads as {counted(len(raw.ids), 'curve')} of one point ({listed(raw.ids, 3)}), which "
            "cannot be right. Mark its rows and columns in the import dialog, or with --first-row and --roles."
        )


def leave_out_non_curves(raw: RawCurves, context: Context) -> None:
    """Among curves, a second time axis or another quantity shows by an odd name together with odd values."""
    ((axis, values),) = raw.channels.items()
    marked = context.options.roles or context.options.time_column
    if marked or len(values) not in _CURVES_COMPARED or raw.form not in (Guess.IN_COLUMNS, Guess.IN_ARRAYS):
        return
    ramps, other_quantities = _find_non_curves(raw, values)
    reasons = [(raw.ids[row], "It rises evenly, as a time axis does.") for row in ramps]
    for row in other_quantities:
        reasons.append((raw.ids[row], "Its name and its values are unlike the others', as of another quantity."))
    if not reasons:
        return
    raw.channels = {axis: np.where(np.isin(np.arange(len(values)), ramps + other_quantities)[:, None], np.nan, values)}
    if raw.times is None and len(ramps) == 1:
        name, _ = reasons.pop(0)
        raw.times = values[ramps[0]]
        raw.time_axis = Axis(name)
        raw.guesses.append(Guess.TIME_RAMP(id=name))
        raw.drop(ramps[0])
    raw.unusable.update(reasons)
    raw.notes += [Note.NO_CURVE(id=id_, reason=reason) for id_, reason in reasons]


def _find_non_curves(raw: RawCurves, values: Floats) -> tuple[list[int], list[int]]:
    """The rows that look like time axes, and those that look like other quantities."""

    def if_rare(trait: Bools) -> Bools:
        return np.pad(trait & (trait.mean() <= _RARE), (0, len(values) - len(trait)))

    stems = [headings.tokens(id_) for id_ in raw.ids]
    usual, count = Counter(stems).most_common(1)[0]
    uniform = count >= _USUAL * len(stems)
    odd = np.array([uniform and stem != usual for stem in stems])
    odd |= if_rare(np.array([_names_a_quantity(id_) for id_ in raw.ids[:_CURVES_JUDGED]]))
    ramps = if_rare(_ramps(values[:_CURVES_JUDGED]))
    typical = values[np.flatnonzero(~odd & ~ramps)[:50]]
    suspects = [row for row in np.flatnonzero(odd & ~ramps).tolist() if np.isfinite(values[row]).any()]
    if uniform and raw.times is not None:
        ramps &= odd
    return np.flatnonzero(ramps).tolist(), [row for row in suspects if not _among(values[row], typical)]


def _names_a_quantity(id_: str) -> bool:
    return bool(headings.named_quantity(id_) and len(id_) > 1) or headings.is_surely_time(Axis(id_))


def _ramps(values: Floats) -> Bools:
    steps = np.diff(values[:, :2000], axis=1)
    if steps.shape[1] < _FEWEST_STEPS:
        return np.zeros(len(values), dtype=bool)
    with np.errstate(invalid="ignore"):
        return np.asarray((steps > 0).all(axis=1) & (np.ptp(steps, axis=1) <= _EVEN_STEPS * steps.mean(axis=1)))


def _among(curve: Floats, others: Floats) -> bool:
    low = float(np.fmin.reduce(others, axis=None))
    high = float(np.fmax.reduce(others, axis=None))
    return bool(low - (high - low) <= np.nanmedian(curve) <= high + (high - low))


def repeat_their_ids(raws: Sequence[RawCurves]) -> bool:
    """Whether every file has the same few ids, which are then more likely its channels or stages than curves."""
    ids = raws[0].ids
    return len(raws) > 1 and 1 < len(ids) <= _MOST_RECURRING_IDS and all(raw.ids == ids for raw in raws)


def differ_by_id(raws: Sequence[RawCurves]) -> bool:
    """Whether curves of different ids are plainly different things, in the same way in every file."""
    return not any(are_alike(next(iter(raw.channels.values()))) for raw in raws[:10])


def follow_one_another(raw: RawCurves) -> bool:
    """Whether each curve of a file starts where the one before it ends."""
    if raw.times is None or raw.times.ndim == 1:
        return False
    return bool((np.fmin.reduce(raw.times, axis=1)[1:] >= np.fmax.reduce(raw.times, axis=1)[:-1]).all())
