"""Check a reading by its result: whether what came out could be a set of curves at all."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Bools, Floats
from sasfunclust.curves.curve_set import Axis
from sasfunclust.errors import InputError
from sasfunclust.phrases import counted, listed
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.evidence import are_alike
from sasfunclust.reading.raw_curves import RawCurves

_FEWEST_COMPARED = 4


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
    if (
        not _FEWEST_COMPARED <= len(values) <= 20_000
        or context.options.roles
        or context.options.time_column
        or raw.form not in ("in columns", "in arrays")
    ):
        return
    stems = [headings.tokens(id_) for id_ in raw.ids]
    usual, count = Counter(stems).most_common(1)[0]
    odd = np.array([stem != usual for stem in stems]) if count >= 0.7 * len(stems) else np.zeros(len(stems), dtype=bool)
    named = np.array(
        [
            bool(headings.named_quantity(id_) and len(id_) > 1) or headings.is_surely_time(Axis(id_))
            for id_ in raw.ids[:200]
        ]
    )
    odd[:200] |= named & (named.mean() <= 0.3)
    ramps = _ramps(values[:200])
    ramps = np.pad(ramps & (ramps.mean() <= 0.3), (0, len(values) - len(ramps)))
    if not (odd.any() or ramps.any()):
        return
    typical = values[~odd & ~ramps][:50]
    reasons = dict.fromkeys(
        np.flatnonzero(ramps & (odd | (raw.times is None) | (count < 0.7 * len(stems)))).tolist(),
        "It rises evenly, as a time axis does",
    )
    for row in np.flatnonzero(odd & ~ramps).tolist():
        if np.isfinite(values[row]).any() and not _among(values[row], typical):
            reasons[row] = "Its name and its values are unlike the others', as of another quantity"
    if not reasons:
        return
    raw.channels = {axis: np.where(np.isin(np.arange(len(values)), list(reasons))[:, None], np.nan, values)}
    if raw.times is None and len(clocks := [row for row in reasons if ramps[row]]) == 1:
        raw.times = values[clocks[0]]
        raw.time_axis = Axis(raw.ids[clocks[0]])
        raw.guesses.append(f"{raw.ids[clocks[0]]} as time")
        del reasons[clocks[0]]
        raw.drop(clocks[0])
        reasons = {row - (row > clocks[0]): reason for row, reason in reasons.items()}
    for row, reason in reasons.items():
        raw.unusable[raw.ids[row]] = f"{reason}."
        raw.notes.append(f"{raw.ids[row]} was left out. {reason}. To keep it, give it a role in the import dialog.")


def _ramps(values: Floats) -> Bools:
    steps = np.diff(values[:, :2000], axis=1)
    if steps.shape[1] < 4:
        return np.zeros(len(values), dtype=bool)
    with np.errstate(invalid="ignore"):
        return np.asarray((steps > 0).all(axis=1) & (np.ptp(steps, axis=1) <= 0.02 * steps.mean(axis=1)))


def _among(curve: Floats, others: Floats) -> bool:
    low = float(np.fmin.reduce(others, axis=None))
    high = float(np.fmax.reduce(others, axis=None))
    return bool(low - (high - low) <= np.nanmedian(curve) <= high + (high - low))


def repeat_their_ids(raws: Sequence[RawCurves]) -> bool:
    """Whether every file has the same few ids, which are then more likely its channels or stages than curves."""
    first = raws[0]
    return len(raws) > 1 and 1 < len(first.ids) <= 16 and all(raw.ids == first.ids for raw in raws)


def differ_by_id(raws: Sequence[RawCurves]) -> bool:
    """Whether curves of different ids are plainly different things, in the same way in every file."""
    return not any(are_alike(next(iter(raw.channels.values()))) for raw in raws[:10])


def follow_one_another(raw: RawCurves) -> bool:
    """Whether each curve of a file starts where the one before it ends."""
    if raw.times is None or raw.times.ndim == 1:
        return False
    return bool((np.fmin.reduce(raw.times, axis=1)[1:] >= np.fmax.reduce(raw.times, axis=1)[:-1]).all())
