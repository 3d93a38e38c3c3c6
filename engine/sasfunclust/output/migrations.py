"""Bring a stored project up to the current format. Steps work in place, on the keys that `project_schema` lists.

A key that is missing takes its field's default, so only a change of meaning needs code here.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

Stored = dict[str, Any]
Arrays = Callable[[str], np.ndarray]


def _from_version_1(project: Stored, _: Arrays) -> None:
    for place, run in enumerate(project["runs"]):
        del run["baseline"]  # of another score; it is worked out anew
        # Version 1 chose the factor covariance by itself, where the user now asks for grouping by shape.
        if run["settings"]["covariance"] == "auto" and run["fit"]["model"]["covariance"] == "factor":
            if place == project["current"] and project["settings"] == run["settings"]:
                project["settings"]["group_by"] = "shape"
            run["settings"]["group_by"] = "shape"


def _from_version_2(project: Stored, arrays: Arrays) -> None:
    """It held the first signal apart from its `others`, sentences for messages, and no specification."""
    for curves in filter(None, [project["curves"], project["validation"], *project["batches"].values()]):
        curves["channels"] = [
            {"values": own.pop("values"), "grid": own.pop("grid"), "axis": own.pop("value_axis")}
            for own in _signals(curves)
        ]
        curves["messages"] = _typed_notes(curves.pop("notes"))
    for run in project["runs"]:
        run["fit"]["model"] = _specified(run["fit"]["model"], arrays)
        for holder in filter(None, [run, run["search"]]):
            holder["warnings"] = [_message("Plain.TEXT", text=warning) for warning in holder["warnings"]]


def _signals(first: Stored) -> list[Stored]:
    signals = [first, *first.get("others", ())]
    for signal in signals:
        signal.pop("others", None)
    return signals


def _message(kind: str, **facts: str) -> Stored:
    return {"kind": kind, "facts": facts, "signal": ""}


def _typed_notes(notes: list[str]) -> list[Stored]:
    """Two things were recorded only in the words of the first note."""
    typed = [_message("Plain.TEXT", text=note) for note in notes]
    before, own_start, after = "".join(notes[:1]).partition(", each from its own start")
    if own_start:
        rest = [_message("Guess.AS_SAVED", text=after.removeprefix(", "))] if after else []
        typed[:1] = [_message("Guess.AS_SAVED", text=before), _message("Guess.OWN_START"), *rest]
    elif before.startswith("Simulated: "):
        typed[0] = _message("Note.SIMULATED", what=before.removeprefix("Simulated: "))
    return typed


def _specified(model: Stored, arrays: Arrays) -> Stored:
    """What was chosen, as the parameters show it."""
    spaces = [model.pop("space"), *model.pop("others", ())]
    parameters = model.pop("parameters")
    signals = [{"means": own["means"], "covariance": own["covariance"]} for own in _signals(parameters)]
    means = [arrays(own["means"]["array"]) for own in signals]
    model |= {"clusters": len(means[0]), "bases": [space["basis"] for space in spaces]}
    if model["covariance"] == "factor":
        model["rank"] = arrays(signals[0]["covariance"]["loadings"]["array"]).shape[1]
    if model["covariance"] == "shrunk":
        # That version split the variances between the diagonal, with 1% more, and the loadings.
        diagonal = sum(arrays(own["covariance"]["variances"]["array"]).sum() for own in signals) / 1.01
        loaded = sum(np.square(arrays(own["covariance"]["loadings"]["array"])).sum() for own in signals)
        model["shrinkage"] = float(f"{diagonal / (diagonal + loaded):.1g}")
    fused = [number for number, own in enumerate(means) if not np.ptp(own, axis=0).any()]
    model["uninformative"] = fused if len(fused) < len(signals) else []
    return {
        "specification": model,
        "spaces": spaces,
        "parameters": {"proportions": parameters["proportions"], "signals": signals},
    }


def _from_version_3(project: Stored, _: Arrays) -> None:
    """Its runs show the mixture's means. Their averages, which replace the bands, are worked out on opening."""
    subsets = project["division"]["subsets"] if project.get("division") else []
    for holder in (project, *subsets):
        for run in holder["runs"]:
            run["averages"] = []
            del run["bands"]


# Keyed by the version that they upgrade from.
MIGRATIONS: dict[int, Callable[[Stored, Arrays], None]] = {1: _from_version_1, 2: _from_version_2, 3: _from_version_3}
