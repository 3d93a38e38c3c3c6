"""Bring a stored project up to the current format. Steps work in place, on the keys that `project_schema` lists.

A key that is missing takes its field's default, so only a change of meaning needs code here.
"""

from collections.abc import Callable
from typing import Any

Stored = dict[str, Any]


def _from_version_1(project: Stored) -> None:
    for run in project["runs"]:
        del run["baseline"]  # of another score; it is worked out anew
    # Version 1 chose the factor covariance by itself, where the user now asks for grouping by shape.
    for place, run in enumerate(project["runs"]):
        if run["settings"]["covariance"] == "auto" and run["fit"]["model"]["covariance"] == "factor":
            if place == project["current"] and project["settings"] == run["settings"]:
                project["settings"]["group_by"] = "shape"
            run["settings"]["group_by"] = "shape"


# Keyed by the version that they upgrade from.
MIGRATIONS: dict[int, Callable[[Stored], None]] = {1: _from_version_1}
