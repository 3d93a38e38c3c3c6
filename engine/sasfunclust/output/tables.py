"""The tables that results are exported as. Clusters are numbered from 1."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import compress
from typing import Any

import numpy as np

from sasfunclust import __version__
from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, Ints
from sasfunclust.comparison.rivals import Comparison
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.findings.lab_data import are_quantities
from sasfunclust.findings.pair_differences import pair_findings
from sasfunclust.findings.predictability import worth_testing
from sasfunclust.findings.result import Result
from sasfunclust.findings.summary import findings
from sasfunclust.model.parameters import pairs
from sasfunclust.prediction.known_groups import Known

# Columns by name. A `str` is text, whatever it looks like; None is an empty cell.
Table = dict[str, Sequence[Any]]
_MEAN_POINTS = 201


class Numerals(tuple[str, ...]):
    """Numbers that are kept as they were written, but take the output's decimal mark."""


def from_rows(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    return {name: [row[i] for row in rows] for i, name in enumerate(names)}


def membership_columns(curves: Curves, probabilities: Floats) -> Table:
    clusters = (probabilities.argmax(axis=1) + 1).astype(object)
    clusters[np.isnan(probabilities[:, 0])] = None
    table: Table = {"id": curves.ids, "cluster": clusters.tolist()}
    return table | {f"probability_{g}": column.round(12).tolist() for g, column in enumerate(probabilities.T, start=1)}


def with_metadata(table: Table, curves: Curves) -> Table:
    columns: Table = {}
    for name, texts in curves.metadata.items():
        title = f"{name} (metadata)" if name in table else name
        columns[title] = Numerals(texts) if are_quantities(texts) else texts
    return table | columns


def group_column(result: Result, labels: Ints) -> Sequence[str]:
    names = [result.legend.names[g] if g >= 0 else "" for g in labels]
    return Numerals(names) if are_quantities(result.legend.names) else names


def _by_signal(build: Callable[[Result], Table], result: Result) -> Table:
    """One signal's table below another's."""
    if not result.curves.several_signals:
        return build(result)
    tables = [build(own) for own in result.signals]
    for name, table in zip(result.curves.signal_names, tables, strict=True):
        table["signal"] = [name for _ in next(iter(table.values()))]
    return {column: [cell for table in tables for cell in table[column]] for column in tables[0]}


def confusion_table(known: Known) -> Table:
    """Held-out curves, with a row for each known group."""
    columns = zip(known.names, () if known.confusion is None else known.confusion.T, strict=False)
    return {"known": known.names} | {f"predicted {name}": counts.tolist() for name, counts in columns}


def label_columns(result: Result) -> Table:
    table = membership_columns(result.curves, result.fit.probabilities)
    if result.known:
        table["group"] = group_column(result, result.fit.labels)
        table["known"] = (result.known.labels >= 0).tolist()
        ranks = {row: rank for rank, row in enumerate(worth_testing(result), start=1)}
        table["test_next"] = [ranks.get(row) for row in range(len(result.curves))]
    elif any(result.legend.names):
        table["cluster_name"] = [result.legend.names[g] for g in result.fit.labels]
    return table | delay_column(result.curves)


def means_table(result: Result) -> Table:
    model = result.sole_model
    grid = result.curves.grid
    start, end = model.domain
    t = grid[(grid >= start) & (grid <= end)] if grid.ndim == 1 else np.linspace(start, end, _MEAN_POINTS)
    return {"t": t.tolist()} | {f"cluster_{g}": mean.tolist() for g, mean in enumerate(model.mean_curves(t), start=1)}


def regions_table(result: Result) -> Table:
    rows = [(r.cluster_a + 1, r.cluster_b + 1, r.start, r.end, r.state) for r in result.sole_model.regions]
    return from_rows(("cluster_a", "cluster_b", "start", "end", "state"), rows)


def warps_table(curves: Aligned) -> Table:
    """For each curve, the time `t` on its own clock at which it reaches each time of the shared axis."""
    warps = curves.warps
    places = [0, -1] if np.allclose(warps.delays, warps.delays[:, :1], equal_nan=True) else slice(None)
    shared = warps.times[places]
    ids = [id_ for id_ in curves.ids for _ in shared]
    return {"id": ids, "t": warps.own[:, places].ravel().tolist(), "aligned_t": np.tile(shared, len(curves)).tolist()}


def delay_column(curves: Curves) -> Table:
    return {"mean_delay": curves.warps.delays.mean(axis=1).tolist()} if isinstance(curves, Aligned) else {}


def cv_table(result: Result) -> Table:
    names = ("clusters", "lambda_s", "lambda_l", "score", "standard_error", "fused_fraction", "covariance", "rank")
    rows = []
    if search := result.search:
        rows = [(*(getattr(c, name) for name in names), c.error_within, c == search.choice) for c in search.candidates]
    return from_rows((*names, "paired_error", "chosen"), rows)


def _region_stability(result: Result) -> Table:
    breaks = result.sole_model.space.basis.breaks
    count = result.fit.model.n_clusters
    shares = result.stability.informative.tolist() if result.stability else []
    rows = [
        (int(a) + 1, int(b) + 1, breaks[span], breaks[span + 1], share)
        for a, b, own in zip(*pairs(count), shares, strict=True)
        for span, share in enumerate(own)
    ]
    return from_rows(("cluster_a", "cluster_b", "start", "end", "informative_share"), rows)


def model_tables(result: Result) -> dict[str, Table]:
    tables = {"means": _by_signal(means_table, result), "regions": _by_signal(regions_table, result)}
    tables["cv"] = cv_table(result)
    if (stability := result.stability) is not None:
        shares: Table = {"came_back": stability.recovered.tolist(), "overlap": stability.overlap.tolist()}
        tables["stability"] = {"cluster": range(1, len(stability.overlap) + 1), **shares}
        tables["region_stability"] = _by_signal(_region_stability, result)
    if isinstance(result.curves, Aligned):
        tables["warps"] = warps_table(result.curves)
    return tables | ({"confusion": confusion_table(result.known)} if result.known else {})


def comparison_tables(curves: Curves, comparison: Comparison) -> dict[str, Table]:
    methods = comparison.methods
    return {
        "comparison": {"id": curves.ids, **dict(zip(methods, (comparison.labels + 1).tolist(), strict=True))},
        "agreement": {"method": methods, **dict(zip(methods, comparison.agreement.tolist(), strict=True))},
    }


def curves_table(curves: Curves) -> Table:
    """A curve in each column; the curves must share their grid."""
    names = [Axis(id_, curves.value_axis.unit).label for id_ in curves.ids]
    return {curves.time_axis.label: curves.grid.tolist(), **dict(zip(names, curves.values.tolist(), strict=True))}


def summary(result: Result) -> dict[str, Any]:
    fit = result.fit
    model = fit.model.specification
    return {
        "curves": len(result.curves),
        "clusters": model.clusters,
        "lambda_s": model.lambda_s,
        "lambda_l": model.lambda_l,
        "log_likelihood": fit.log_likelihood,
        "converged": bool(fit.converged),
        "warnings": list(map(str, result.warnings)),
        "objective": fit.trace[-1],
        "sizes": fit.sizes.tolist(),
        "covariance": model.covariance,
        "rank": model.rank,
        "findings": findings(result),
        "reading": list(result.curves.notes),
        "time_unit": result.curves.time_axis.unit,
        "value_unit": result.curves.signals[0].value_axis.unit,
        "recipe": asdict(result.recipe),
        "settings": asdict(result.settings),
        "version": __version__,
        "explained": result.overview.explained,
        "pair_findings": pair_findings(result),
        "signals": list(result.curves.signal_names),
        "mixed_by": result.mix.fact("column") if result.mix else None,
        "groups": list(result.known.names) if result.known else None,
        "set_aside": list(compress(result.curves.ids, result.baseline.set_aside)),
        "balanced_accuracy": result.known.balanced_accuracy if result.known and result.known.counts.max() > 1 else None,
    }
