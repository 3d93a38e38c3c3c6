"""Find the groups to whose means the curves are aligned.

Aligning to a mean pulls a curve towards it, so the groups must be known first. They come from a graph that joins each
curve to those that it matches best.
"""

import numpy as np

from sasfunclust.alignment.aligner import Aligner, ordinary_gap, shared_grid
from sasfunclust.alignment.matching import Matcher
from sasfunclust.alignment.templates import find_templates
from sasfunclust.alignment.tracing import Tracer
from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import content_order
from sasfunclust.initialisation.partitions import partition
from sasfunclust.monitor import Monitor
from sasfunclust.settings import Settings

# The graph costs the square of this; all else is linear in the number of curves.
_MOST_CURVES = 400
_NEIGHBOURS = 10
# A faint link between all curves, so that a few strays do not count as a group.
_BACKGROUND = 0.02
# The toll, in variances of the curves and of their noise. With less, noise would be aligned to noise.
_TOLL = 0.2
_NOISE_TOLL = 4.0


class AlignerFinder:
    def __init__(self, curves: Curves, settings: Settings, monitor: Monitor) -> None:
        monitor.progress("Aligning")
        order = content_order(curves)
        some = curves.take(order[np.linspace(0, len(order) - 1, min(len(order), _MOST_CURVES)).round().astype(int)])
        self._tracer = tracer = Tracer.of(curves, some, settings.align, centred=settings.group_by == "shape")
        reach = max(int(settings.align_limit * (len(tracer.times) - 1) + 1e-9), 1)
        self._matcher = Matcher(settings.align, reach, _TOLL + _NOISE_TOLL * tracer.noise(some))
        self._grids = tuple(shared_grid(signal, tracer) for signal in curves.signals)
        self._bridged = tuple(map(ordinary_gap, some.signals))
        self._traces = tracer.traces(some)
        self._distances = self._matcher.costs(self._traces, None, monitor)

    def aligner(self, n_clusters: int, monitor: Monitor) -> Aligner:
        monitor.progress("Aligning")
        labels = _graph_groups(self._distances, min(n_clusters, len(self._traces)))
        templates = find_templates(self._traces, labels, self._distances, self._matcher, monitor)
        return Aligner(self._tracer, self._matcher, templates, self._grids, self._bridged)


def _graph_groups(distances: Floats, n_clusters: int) -> Ints:
    """Spectral clustering of the graph of nearest neighbours."""
    count = len(distances)
    if n_clusters == 1:
        return np.zeros(count, dtype=int)
    k = min(_NEIGHBOURS, max(count // n_clusters - 1, 3), count - 1)
    links = np.zeros((count, count))
    np.put_along_axis(links, np.argsort(distances + np.diag(np.full(count, np.inf)), kind="stable")[:, :k], 1.0, 1)
    links = links + links.T + 2 * _BACKGROUND * links.mean()
    weights = links.sum(axis=1) ** -0.5
    vectors = np.linalg.eigh(links * weights * weights[:, None])[1][:, -n_clusters:]
    labels = partition(vectors / np.linalg.norm(vectors, axis=1, keepdims=True), n_clusters, "kmeans", 0)
    return np.asarray(np.unique(labels, return_inverse=True)[1])
