"""The tables of a whole project: one subset's below another's, and a row even for a curve that was not analysed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from sasfunclust import __version__
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.preparation import chosen
from sasfunclust.curves.subsets import subset_title
from sasfunclust.findings.result import Result
from sasfunclust.findings.summary import group_findings, mix_sentences
from sasfunclust.inspection import Inspection
from sasfunclust.messages.scoring import Remark
from sasfunclust.messages.subsets import SubsetWarning
from sasfunclust.monitoring.scores import REFERENCE, Scored
from sasfunclust.output import tables
from sasfunclust.output.review_tables import features_table, score_columns
from sasfunclust.output.tables import Numerals, Table, from_rows, stacked, with_metadata
from sasfunclust.project import Project
from sasfunclust.settings import Settings
from sasfunclust.subsets.joint_warnings import reference_warnings
from sasfunclust.subsets.overview import Row, has_limits, latest_batches, overview_rows
from sasfunclust.subsets.predictions import commonly_served, shared_findings
from sasfunclust.subsets.review import Review

SUBSET = "subset"
_DEAD = "Not analysed: its sensor looks dead or stuck."


def of_subsets(by_subset: Mapping[str, Table]) -> Table:
    table = stacked(list(by_subset.values()))
    return table | {SUBSET: [name for name, own in by_subset.items() for _ in next(iter(own.values()))]}


def _by_curve(
    parts: Iterable[tuple[str | None, Table]], curves: Curves, remarks: Mapping[str, str] | None = None
) -> Table:
    """In the order of the `curves`, and with their metadata. Each part has the name of its subset, if any."""
    given = [(name, table) for name, table in parts if len(table["id"])]
    table = stacked([own for _, own in given])
    if any(name is not None for name, _ in given):
        table[SUBSET] = [name for name, own in given for _ in own["id"]]
    if remarks:
        table["remark"] = [remarks.get(id_, "") for id_ in table["id"]]
    places = {id_: place for place, id_ in enumerate(table["id"])}
    curves = curves.with_ids(list(places))
    order = [places[id_] for id_ in curves.ids]
    ordered: Table = {}
    for name, column in table.items():
        cells = [column[place] for place in order]
        ordered[name] = Numerals(cells) if isinstance(column, Numerals) else cells
    return with_metadata(ordered, curves)


def _unanalysed(project: Project) -> list[tuple[str | None, Sequence[str], str]]:
    """Reference curves that were neither left out nor analysed: their subset, their ids, and why."""
    if project.division is None:
        result = project.require_result()
        return [(None, _lacking(project.curves, result), _DEAD)]
    found: list[tuple[str | None, Sequence[str], str]] = []
    for subset in project.division.subsets:
        curves = project.curves.remembered(subset.share)
        if subset.result:
            found.append((subset.name, _lacking(curves, subset.result), _DEAD))
        else:
            why = f"{subset_title(project.by, subset.name)} is not analysed. {' '.join(map(str, subset.warnings[-1:]))}"
            found.append((subset.name, curves.without(project.division.recipe.exclude).ids, why))
    unplaced = [id_ for id_ in project.division.unplaced if id_ not in project.division.recipe.exclude]
    return [*found, ("", unplaced, f"Not analysed: it has no {' or '.join(project.by)}.")]


def _lacking(curves: Curves, result: Result) -> list[str]:
    analysed = set(result.curves.ids)
    return [id_ for id_ in chosen(curves, result.recipe).ids if id_ not in analysed]


def _results(project: Project) -> dict[str | None, Result]:
    if project.division is None:
        return {None: project.require_result()}
    return {subset.name: subset.result for subset in project.division.subsets if subset.result}


def _settings(project: Project) -> Settings:
    return (project.division or project.require_result()).settings


def _all_analysed(project: Project) -> bool:
    return project.division is None and not _lacking(project.curves, project.require_result())


def labels_table(project: Project) -> Table:
    if _all_analysed(project):
        result = project.require_result()
        return with_metadata(tables.label_columns(result), result.curves)
    parts = [(name, tables.label_columns(result)) for name, result in _results(project).items()]
    remarks: dict[str, str] = {}
    for name, ids, why in _unanalysed(project):
        parts.append((name, {"id": ids} | tables.unpredicted_columns(_settings(project), len(ids))))
        remarks |= dict.fromkeys(ids, why)
    return _by_curve(parts, project.curves, remarks)


def result_tables(project: Project) -> dict[str, Table]:
    """What `fit` writes."""
    each = {name or "": tables.model_tables(result) for name, result in _results(project).items()}
    return {"labels": labels_table(project)} | (_of_each(each) if project.division else each[""])


def _of_each(each: Mapping[str, Mapping[str, Table]]) -> dict[str, Table]:
    kinds = dict.fromkeys(kind for own in each.values() for kind in own)
    return {kind: of_subsets({name: own[kind] for name, own in each.items() if kind in own}) for kind in kinds}


def comparison_tables(project: Project) -> dict[str, Table]:
    each = {
        name or "": tables.comparison_tables(result.curves, result.comparison)
        for name, result in _results(project).items()
        if result.comparison
    }
    return _of_each(each) if project.division else each.get("", {})


def _unscored(project: Project, batch: str, ids: Sequence[str], reasons: Sequence[str], *, flagged: bool) -> Table:
    verdicts = [project.verdict(batch, id_) for id_ in ids]
    table: Table = {"id": ids, **dict.fromkeys(("cluster", "probability_1", "score", "limit"), [None] * len(ids))}
    table |= {"flagged": [flagged] * len(ids), "where": reasons if flagged else [""] * len(ids), "remark": reasons}
    table |= {"verdict": [own.verdict for own in verdicts], "note": [own.note for own in verdicts]}
    return table | tables.unpredicted_columns(_settings(project), len(ids))


def _unscored_reference(project: Project) -> list[tuple[str | None, Table]]:
    unanalysed = _unanalysed(project)
    return [
        (name, _unscored(project, REFERENCE, ids, [why] * len(ids), flagged=why == _DEAD))
        for name, ids, why in unanalysed
    ]


def scores_table(project: Project, scored: Scored) -> Table:
    """Of a project that is not divided."""
    table = score_columns(project, scored)
    if scored.name != REFERENCE or _all_analysed(project):
        return with_metadata(table, scored.curves)
    return _by_curve([(None, table), *_unscored_reference(project)], project.curves)


def subset_scores_table(review: Review, batch: str) -> Table:
    project = review.project
    parts: list[tuple[str | None, Table]] = []
    for name in review.inspections:
        if scored := review.scored(name, batch):
            parts.append((name, _saying_what_is_missed(score_columns(review.parts[name], scored), review, name)))
    if batch == REFERENCE:
        return _by_curve(parts + _unscored_reference(project), project.curves)
    for own in review.unjudged:
        if own.batch == batch:
            parts.append((own.subset, _unscored(project, batch, own.curves.ids, own.reasons, flagged=True)))
    return _by_curve(parts, project.batches[batch].with_left_out())


def _saying_what_is_missed(table: Table, review: Review, subset: str) -> Table:
    warnings = review.parts.division.by_name[subset].warnings
    unused = [
        Remark.LACKS_SIGNALS(signals=own.fact("signals")) for own in warnings if own.kind is SubsetWarning.DEAD_SIGNALS
    ]
    return table | {"remark": [f"{remark} {unused[0]}".strip() for remark in table["remark"]]} if unused else table


def overview_table(rows: Sequence[Row]) -> Table:
    names = SUBSET, "reference_curves", "curves", "flagged", "flagged_share", "drift", "clusters", "needs_attention"
    cells = [
        (own.name, own.reference, own.looked_at, own.flagged, own.share, own.drift, own.clusters, own.needs_attention)
        for own in rows
    ]
    table = from_rows(names, cells) | {"remark": [row.remark_text for row in rows]}
    if has_limits(rows):
        table |= {"out_of_limits": [row.out_of_limits for row in rows], "unsure": [row.unsure for row in rows]}
    return table


def limits_or_clusters(rows: Sequence[Row]) -> Table:
    """The overview on screen and on paper has room for one of the two."""
    if has_limits(rows):
        return {"Specification": [row.limits_text for row in rows]}
    return {"Clusters": [row.clusters for row in rows]}


def _features(inspection: Inspection) -> dict[str, Table]:
    return {"features": features_table(inspection.features, inspection.result.legend)} if inspection.features else {}


def all_tables(project: Project, review: Inspection | Review) -> dict[str, Table]:
    """What the workbook holds."""
    if isinstance(review, Inspection):
        first: dict[str, Table] = {}
        scores = {scored.name: scores_table(project, scored) for scored in review.batches}
        features = _features(review)
    else:
        first = {"overview": overview_table(overview_rows(review, latest_batches(review)))}
        scores = {name: subset_scores_table(review, name) for name in project.curve_sets if name not in review.refusals}
        features = _of_each({name: _features(own) for name, own in review.inspections.items()})
    batches = {
        f"scores_{number}" if number else "reference_scores": table | {"batch": [name] * len(table["id"])}
        for number, (name, table) in enumerate(scores.items())
    }
    return first | result_tables(project) | batches | features | comparison_tables(project)


def subset_findings(project: Project, most: int | None = None) -> list[str]:
    """The first finding of each subset, and any mix within it."""
    sentences = []
    for name, result in list(_results(project).items())[:most]:
        told = " ".join([*mix_sentences(result), group_findings(result)[0]])
        sentences.append(f"{subset_title(project.by, name or '')}: {told}")
    return sentences


def summary(project: Project) -> dict[str, Any]:
    if project.division is None:
        return tables.summary(project.require_result())
    each = {name: tables.summary(result) for name, result in _results(project).items()}
    return {
        "by": list(project.by),
        "curves": sum(own["curves"] for own in each.values()),
        "warnings": reference_warnings(project, of_fits=True),
        "findings": shared_findings(project) + subset_findings(project),
        "set_aside": [id_ for own in each.values() for id_ in own["set_aside"]],
        "reading": list(project.curves.notes),
        "signals": list(project.curves.signal_names),
        "recipe": asdict(project.division.recipe),
        "settings": asdict(project.division.settings),
        "version": __version__,
        "prediction": tables.prediction_summary(served) if (served := commonly_served(project)) else None,
        "subsets": each,
        "not_analysed": {own.name: str(own.warnings[-1]) for own in project.division.subsets if not own.result},
    }
