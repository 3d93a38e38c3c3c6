"""The tables that results are exported as. Clusters are numbered from 1."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import compress
from typing import Any

import numpy as np

from sasfunclust import __version__
from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, Ints
from sasfunclust.comparison.agreement import OURS, Comparison
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.findings.lab_data import are_quantities
from sasfunclust.findings.pair_differences import pair_findings
from sasfunclust.findings.predictability import worth_testing
from sasfunclust.findings.result import Result
from sasfunclust.findings.summary import findings
from sasfunclust.model.parameters import pairs
from sasfunclust.prediction.known_groups import Known
from sasfunclust.prediction.limits import NO, UNSURE, YES
from sasfunclust.prediction.measured import Measured
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.settings import Settings

# Columns by name. A `str` is text, whatever it looks like; None is an empty cell.
Table = dict[str, Sequence[Any]]
_MEAN_POINTS = 201


class Numerals(tuple[str, ...]):
    """Numbers that are kept as they were written, but take the output's decimal mark."""


def from_rows(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    return {name: [row[i] for row in rows] for i, name in enumerate(names)}


def stacked(parts: Sequence[Table]) -> Table:
    """One below the other. A column that only some have stands where it does in those, and is empty in the rest."""
    names: list[str] = []
    for table in parts:
        for before, name in zip([None, *table], table, strict=False):
            if name not in names:
                names.insert(0 if before is None else names.index(before) + 1, name)
    sizes = [len(next(iter(table.values()))) for table in parts]
    joined: Table = {}
    for name in names:
        columns = [table[name] for table in parts if name in table]
        blank = "" if any(len(own) and isinstance(own[0], str) for own in columns) else None
        cells = [cell for table, size in zip(parts, sizes, strict=True) for cell in table.get(name, [blank] * size)]
        joined[name] = Numerals(cells) if blank == "" and all(isinstance(own, Numerals) for own in columns) else cells
    return joined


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
    elif any(result.legend.names):
        table["cluster_name"] = [result.legend.names[g] for g in result.fit.labels]
    if result.measured:
        table |= prediction_columns(result.measured.predictions)
    if result.known or result.measured:
        ranks = {row: rank for rank, row in enumerate(worth_testing(result), start=1)}
        table["test_next"] = [ranks.get(row) for row in range(len(result.curves))]
    return table | delay_column(result.curves)


def prediction_columns(predictions: Predictions) -> Table:
    numbers = {"predicted": predictions.values, "predicted_low": predictions.low, "predicted_high": predictions.high}
    table: Table = {name: column.tolist() for name, column in numbers.items()}
    if predictions.limits:
        table["in_spec"] = predictions.in_spec.tolist()
    return table | {"beyond_tests": predictions.beyond.tolist(), "tested": predictions.tests.tested.tolist()}


def unpredicted_columns(settings: Settings, count: int) -> Table:
    """For curves that were not analysed."""
    limited = settings.spec_min is not None or settings.spec_max is not None
    return {"in_spec": [UNSURE] * count} if limited else {}


def means_table(result: Result) -> Table:
    model = result.sole_model
    grid = result.curves.grid
    start, end = model.domain
    t = grid[(grid >= start) & (grid <= end)] if grid.ndim == 1 else np.linspace(start, end, _MEAN_POINTS)
    return {"t": t.tolist()} | {f"cluster_{g}": mean.tolist() for g, mean in enumerate(model.seen_means(t), start=1)}


def regions_table(result: Result) -> Table:
    rows = [(r.cluster_a + 1, r.cluster_b + 1, r.start, r.end, r.state) for r in result.sole_model.regions]
    return from_rows(("cluster_a", "cluster_b", "start", "end", "state"), rows)


def _regions_with_missed(result: Result) -> Table:
    """The last column follows `signal`, since scripts may know the others by their places."""
    regions = [(signal, region) for signal in result.signals for region in signal.sole_model.regions]
    missed = [signal.largest_missed(region) if region.state == "fused" else np.nan for signal, region in regions]
    return _by_signal(regions_table, result) | {"largest_missed": missed}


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
    shown = ~np.isnan(result.observed_means(np.convolve(breaks, [0.5, 0.5], "valid")))
    rows = [
        (int(a) + 1, int(b) + 1, breaks[span], breaks[span + 1], share if shown[[a, b], span].all() else np.nan)
        for a, b, own in zip(*pairs(count), shares, strict=True)
        for span, share in enumerate(own)
    ]
    return from_rows(("cluster_a", "cluster_b", "start", "end", "informative_share"), rows)


def model_tables(result: Result) -> dict[str, Table]:
    tables = {"means": _by_signal(means_table, result), "regions": _regions_with_missed(result)}
    tables["cv"] = cv_table(result)
    if (stability := result.stability) is not None:
        shares: Table = {"came_back": stability.recovered.tolist(), "overlap": stability.overlap.tolist()}
        tables["stability"] = {"cluster": range(1, len(stability.overlap) + 1), **shares}
        tables["region_stability"] = _by_signal(_region_stability, result)
    if isinstance(result.curves, Aligned):
        tables["warps"] = warps_table(result.curves)
    return tables | ({"confusion": confusion_table(result.known)} if result.known else {})


def comparison_tables(curves: Curves, comparison: Comparison) -> dict[str, Table]:
    """A method that failed keeps its place, with empty cells."""
    methods = [OURS, *comparison.outcomes]
    labels = dict(zip(comparison.methods, (comparison.labels + 1).tolist(), strict=True))
    return {
        "comparison": {"id": curves.ids, **{name: labels.get(name, [None] * len(curves)) for name in methods}},
        "agreement": {"method": methods, **{a: [comparison.between(a, b) for b in methods] for a in methods}},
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
        "accuracy_range": list(result.known.accuracy_range) or None if result.known else None,
        "prediction": prediction_summary([result.measured]) if result.measured else None,
    }


def prediction_summary(served: Sequence[Measured]) -> dict[str, Any]:
    """Of the results that share one predictor."""
    first = served[0]
    held_out = first.model.predictor.held_out if first.model else None
    failed = np.concatenate([own.predictions.by_curve_alone[own.predictions.by_test == NO] for own in served])
    return {
        "name": first.axis.name,
        "unit": first.axis.unit,
        "verdict": first.skill.value,
        "tests": sum(int(own.predictions.tests.tested.sum()) for own in served),
        "error": held_out and held_out.error,
        "error_range": held_out and list(held_out.error_range),
        "guessing_error": held_out and held_out.guessing_error,
        "tests_out_of_limits": len(failed) if first.predictions.limits else None,
        "of_those_passed": int((failed == YES).sum()) if first.predictions.limits else None,
    }
