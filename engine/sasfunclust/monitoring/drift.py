"""A chart with memory, for slow drift that moves every curve a little and flags none.

Each curve gives its mean in a few stretches of time. Their exponentially weighted moving average is judged as a whole
(Lowry's multivariate EWMA), and by its overall level, which finds a plain rise or fall sooner.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from sasfunclust.alignment.warps import unaligned
from sasfunclust.arrays import Floats, runs
from sasfunclust.curves.curve_set import Curves
from sasfunclust.monitoring.baseline import Baseline
from sasfunclust.monitoring.distances import shrunk_root, spread_of
from sasfunclust.monitoring.episodes import Episode, find_episodes
from sasfunclust.monitoring.profiles import measure_profiles

FALSE_ALARM = 0.05  # the chance of an alarm in a batch without drift, whatever its length
FEWEST_KNOWN = 30
FEWEST_NEW = 20  # with fewer, half a standard deviation would mostly pass
_STRETCHES = 10
_WEIGHT = 0.05  # of the newest curve; the chart remembers some 40
_STEADY = _WEIGHT / (2 - _WEIGHT)  # the variance of the average of independent curves, over their own
_LEVEL_SHARE = 0.5  # of the false alarms
# Of the correlations. A change in a direction in which the curves never vary is real, but too small to matter.
_SHRINKAGE = 0.05
_OUTLIER = 1e-3  # a reference curve as unlikely as this would blunt the chart
_WINSORISED = 0.01  # the share of in-control curves that are pulled in
_MOVED = 0.4  # of the largest shift: neighbouring stretches that moved more belong to the same change
_AS_USUAL = 2.5  # in standard deviations of the reference's own wandering
_NEAR_LIMIT = 0.9
_LOCAL = 9  # curves, whose median shows where the process is


@dataclass(frozen=True, eq=False)
class Drift:
    episode: Episode
    start: float
    end: float  # the part of the curve that moved most
    shifts: tuple[float, float]  # on average there, in the user's unit, at the episode's first and last curve
    spread: float  # the standard deviation there
    besides: Drift | None = None  # a larger shift elsewhere, of a kind that the reference went through too

    @property
    def weight(self) -> float:
        return float(np.mean(np.abs(self.shifts)) / self.spread * np.sqrt(self.episode.stop - self.episode.first))


def stretch_means(curves: Curves, baseline: Baseline, signal: int = 0) -> Floats:
    """Shape (curves, stretches). Before alignment, so that a drift in timing shows too."""
    values = measure_profiles(unaligned(curves).signals[signal], baseline.times[signal]).values
    return np.column_stack([values[:, part].mean(axis=1) for part in _parts(baseline.times[signal])])


def ewma_chart(known: Floats, new: Floats, baseline: Baseline, signal: int = 0) -> tuple[Floats, list[Drift]]:
    """The chart for `new`, on which 1 is the limit, and what its alarms are about. Both are stretch means, in order."""
    centre, spread, root = _in_control(known, baseline.distances.floor * baseline.units[signal])
    past = _winsorised(np.linalg.solve(root, ((known - centre) / spread).T).T)
    white = np.linalg.solve(root, ((new - centre) / spread).T).T
    offset = past.mean(axis=0)
    variances, axes, dimensions = _ewma_variances(past - offset)
    charted = (_winsorised(white) - offset) @ axes
    per_point = _false_alarm_per_point(max(len(new), FEWEST_NEW)) / len(baseline.times)  # shared among the signals
    estimated = variances * (1 + 1 / (_STEADY * len(known)))  # the centre is estimated too

    def heights(ewma: Floats) -> Floats:
        whole = _as_a_whole(ewma, estimated, dimensions, len(known), (1 - _LEVEL_SHARE) * per_point)
        level = _by_level(ewma, estimated, root.sum(axis=0) @ axes, len(known), _LEVEL_SHARE * per_point)
        return np.asarray(np.sqrt(np.maximum(whole, level)))

    ewma = _ewma(charted)
    chart = heights(ewma)
    if not (chart > 1).any():
        return chart, []

    # Winsorising about the centre would cut a large shift short.
    local = scipy.ndimage.median_filter(white, (_LOCAL, 1), mode="mirror")
    steadied = local + _winsorised(white - local) - offset
    # Wandering like the reference's own may be large. It is left untold if the alarm would have come without it.
    usual = (variances > _STEADY) & (np.square(ewma).max(axis=0) < _AS_USUAL**2 * variances)
    telling = steadied @ axes * (~usual | (heights(ewma * ~usual).max() < _NEAR_LIMIT))
    episodes = find_episodes(telling * np.sqrt(_STEADY / variances), chart > 1, len(known))
    # The chart is slow to come down, so an alarm within an episode may be that of the one before.
    episodes[1:] = [own for own in episodes[1:] if heights(_ewma(charted[own.first : own.stop])).max() > _NEAR_LIMIT]
    shifts = steadied @ root.T, telling @ axes.T @ root.T
    return chart, [_described(episode, *shifts, spread, baseline.times[signal]) for episode in episodes]


def _false_alarm_per_point(count: int) -> float:
    """Successive points are nearly the same, so they cross a limit in runs: shorter ones, the higher it is.

    The length of those runs was fitted to simulated batches of 100 to 3,000 curves.
    """
    points_per_alarm = 3.2 * (300 / count) ** 0.12
    return float(FALSE_ALARM * points_per_alarm / count)


def _in_control(known: Floats, floor: float) -> tuple[Floats, Floats, Floats]:
    """The centre, the spread and the Cholesky factor of the correlations, in a second pass without outliers."""
    size = known.shape[1]
    ordinary = known
    for _ in range(2):
        centre = ordinary.mean(axis=0)
        spread = spread_of(ordinary - centre, floor)
        root = shrunk_root((ordinary - centre) / spread, _SHRINKAGE)
        squares = np.square(np.linalg.solve(root, ((known - centre) / spread).T)).sum(axis=0)
        ordinary = known[squares < scipy.special.chdtri(size, _OUTLIER)]
    return centre, spread, root


def _ewma_variances(past: Floats) -> tuple[Floats, Floats, float]:
    """With their axes, and how many of those the curves fill: smooth ones fill fewer than they have stretches.

    As far as the reference wandered by itself, such as between dressings, later curves may too.
    """
    count, size = past.shape
    wandering = _ewma(past)
    seen, axes = np.linalg.eigh(wandering.T @ wandering / count)
    plain = seen > (1 + np.sqrt(size / (_WEIGHT * count))) ** 2 * _STEADY
    # Wandering that is too slight to be told from chance along any one axis still shows in the sum.
    filled = max((past @ axes).var(axis=0)[~plain].sum(), seen[~plain].sum() / _STEADY)
    return np.where(plain, seen, _STEADY), axes, max(float(plain.sum() + filled), 1)


def _as_a_whole(ewma: Floats, variances: Floats, dimensions: float, n_known: int, false_alarm: float) -> Floats:
    """Hotelling's statistic over its limit."""
    freedom = max(n_known - dimensions, n_known / 2)
    limit = dimensions * n_known / freedom * scipy.special.fdtri(dimensions, freedom, 1 - false_alarm)
    return np.asarray((ewma**2 / variances).sum(axis=1) / limit)


def _by_level(ewma: Floats, variances: Floats, level: Floats, n_known: int, false_alarm: float) -> Floats:
    limit = scipy.special.fdtri(1, n_known, 1 - false_alarm)
    return np.asarray((ewma @ level) ** 2 / (level**2 @ variances) / limit)


def _described(episode: Episode, shifts: Floats, telling: Floats, spread: Floats, times: Floats) -> Drift:
    """`shifts` are of every curve and stretch, in standard deviations. The `telling` part of them shows where."""
    actual = _at_the_ends(episode, shifts)
    ends = _at_the_ends(episode, telling)
    ends = np.where(ends * actual > 0, ends, 1e-3 * actual)  # only where the curves themselves moved that way

    def where_largest(sizes: Floats) -> Drift:
        furthest = sizes[np.abs(sizes).max(axis=1).argmax()]
        peak = int(np.abs(furthest).argmax())
        first, stop = next(run for run in runs(furthest / furthest[peak] > _MOVED) if peak < run[1])
        parts = _parts(times)
        start = float(times[parts[first][0]])
        end = float(times[parts[stop - 1][-1]])
        before, after = (actual * spread)[:, first:stop].mean(axis=1).tolist()
        return Drift(episode, start, end, (before, after), float(spread[first:stop].mean()))

    cause = where_largest(ends)
    largest = where_largest(actual)
    elsewhere = largest.start < cause.start or largest.end > cause.end
    return replace(cause, besides=largest) if elsewhere and largest.weight > cause.weight else cause


def _at_the_ends(episode: Episode, shifts: Floats) -> Floats:
    own = shifts[episode.first : episode.stop]
    if not episode.gradual:
        return np.tile(own.mean(axis=0), (2, 1))
    slope, first = np.polyfit(np.linspace(0, 1, len(own)), own, 1)
    return np.array([first, first + slope])


def _parts(times: Floats) -> list[np.ndarray]:
    return np.array_split(np.arange(len(times)), min(_STRETCHES, len(times)))


def _winsorised(white: Floats) -> Floats:
    """One outlier is for the score to flag, and must not raise an alarm on this chart."""
    most = np.sqrt(scipy.special.chdtri(white.shape[1], _WINSORISED))
    return np.asarray(white * (most / np.maximum(np.linalg.norm(white, axis=1, keepdims=True), most)))


def _ewma(rows: Floats) -> Floats:
    averages = np.zeros((len(rows) + 1, rows.shape[1]))
    for place, row in enumerate(rows):
        averages[place + 1] = averages[place] + _WEIGHT * (row - averages[place])
    return averages[1:]
