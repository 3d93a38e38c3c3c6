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


def check_points(batch: RawCurves, context: Context) -> None:
    (values,) = batch.channels.values()
    points = np.count_nonzero(~np.isnan(values[:500]), axis=1)
    if points.any() and np.median(points[points > 0]) < 2 and not (context.for_scoring and len(batch.ids) == 1):
        raise Implausible(
            f"{batch.name} reads as {counted(len(batch.ids), 'curve')} of one point ({listed(batch.ids, 3)}), which "
            "cannot be right. Mark its rows and columns in the import dialog, or with --first-row and --roles."
        )


def drop_strangers(batch: RawCurves, context: Context) -> None:
    """Among curves, a second time axis or another quantity shows by an odd name together with odd values."""
    ((axis, values),) = batch.channels.items()
    if (
        not _FEWEST_COMPARED <= len(values) <= 20_000
        or context.options.roles
        or context.options.time_column
        or batch.form not in ("in columns", "in arrays")
    ):
        return
    stems = [headings.tokens(id_) for id_ in batch.ids]
    usual, count = Counter(stems).most_common(1)[0]
    odd = np.array([stem != usual for stem in stems]) if count >= 0.7 * len(stems) else np.zeros(len(stems), dtype=bool)
    named = np.array(
        [
            bool(headings.named_quantity(id_) and len(id_) > 1) or headings.is_surely_time(Axis(id_))
            for id_ in batch.ids[:200]
        ]
    )
    odd[:200] |= named & (named.mean() <= 0.3)
    ramps = _ramps(values[:200])
    ramps = np.pad(ramps & (ramps.mean() <= 0.3), (0, len(values) - len(ramps)))
    if not (odd.any() or ramps.any()):
        return
    typical = values[~odd & ~ramps][:50]
    reasons = dict.fromkeys(
        np.flatnonzero(ramps & (odd | (batch.times is None) | (count < 0.7 * len(stems)))).tolist(),
        "It rises evenly, as a time axis does",
    )
    for row in np.flatnonzero(odd & ~ramps).tolist():
        if np.isfinite(values[row]).any() and not _among(values[row], typical):
            reasons[row] = "Its name and its values are unlike the others', as of another quantity"
    if not reasons:
        return
    batch.channels = {axis: np.where(np.isin(np.arange(len(values)), list(reasons))[:, None], np.nan, values)}
    if batch.times is None and len(clocks := [row for row in reasons if ramps[row]]) == 1:
        batch.times = values[clocks[0]]
        batch.time_axis = Axis(batch.ids[clocks[0]])
        batch.guesses.append(f"{batch.ids[clocks[0]]} as time")
        del reasons[clocks[0]]
        batch.drop(clocks[0])
        reasons = {row - (row > clocks[0]): reason for row, reason in reasons.items()}
    for row, reason in reasons.items():
        batch.unusable[batch.ids[row]] = f"{reason}."
        batch.notes.append(f"{batch.ids[row]} was left out. {reason}. To keep it, give it a role in the import dialog.")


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


def repeat_their_ids(batches: Sequence[RawCurves]) -> bool:
    """Whether every file has the same few ids, which are then more likely its channels or stages than curves."""
    first = batches[0]
    return len(batches) > 1 and 1 < len(first.ids) <= 16 and all(batch.ids == first.ids for batch in batches)


def differ_by_id(batches: Sequence[RawCurves]) -> bool:
    """Whether curves of different ids are plainly different things, in the same way in every file."""
    return not any(are_alike(next(iter(batch.channels.values()))) for batch in batches[:10])


def follow_one_another(batch: RawCurves) -> bool:
    """Whether each curve of a file starts where the one before it ends."""
    if batch.times is None or batch.times.ndim == 1:
        return False
    return bool((np.fmin.reduce(batch.times, axis=1)[1:] >= np.fmax.reduce(batch.times, axis=1)[:-1]).all())
