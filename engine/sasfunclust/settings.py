"""Everything that decides a fit. `None` means: choose it from the data."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from sasfunclust.errors import InputError

GROUP_BYS = ("values", "shape")
ALIGNS = ("none", "shift", "warp")
DEFAULT_ALIGN_LIMIT = 0.15
# As the source of known groups: the verdicts given in the review, unless a column has this name.
VERDICT = "verdict"
INITS = ("auto", "kmeans", "ward", "mixture")
COVARIANCES = ("auto", "diagonal", "equal", "factor")
RULES = ("paired", "paper")
MARGINS = {"paired": (1.0, 0.0, 3.0), "paper": (0.5, 0.0, 0.5)}
# The Python interface uses scikit-learn's names for these.
SETTING_NAMES = {"n_clusters": "clusters", "random_state": "seed", "cv": "folds"}
DEFAULT_BASIS = 30
MAX_BASIS = 200
MAX_CLUSTERS = 30
MAX_RANK = 20
# Two automatic starts are made from the values, and four from the shapes.
START_NUMBERS = 6
LAB_SETTINGS = ("known", "measured", "spec_min", "spec_max")
_ANSWERS = ("group_by", "align", *LAB_SETTINGS)
_BEHIND_A_START = ("clusters", "init", *_ANSWERS)
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d*|,\d{1,2})?([eE][+-]?\d+)?")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`clusters`, `lambda_s` and `lambda_l` list the values to try; a single value is used as it is."""

    group_by: str = "values"
    align: str = "none"
    align_limit: float = DEFAULT_ALIGN_LIMIT  # the farthest that a point may move, as a share of the duration
    known: str | None = None  # the column of metadata that holds the groups, or VERDICT
    measured: str | None = None  # the column that holds a number to predict
    spec_min: float | str | None = None  # its limits, or the columns that hold them
    spec_max: float | str | None = None
    clusters: tuple[int, ...] | None = None
    lambda_s: tuple[float, ...] | None = None
    lambda_l: tuple[float, ...] | None = None
    n_basis: int | None = None
    order: int = 4
    knots: tuple[float, ...] | None = None  # interior knots, in the user's units
    penalised_derivative: int = 2
    covariance: str = "auto"
    rank: int | None = None
    init: str = "auto"
    start_number: int | None = None  # the one automatic start to use, in place of the best of them
    seed: int = 0
    folds: int = 5
    rule: str = "paired"
    margins: tuple[float, ...] | None = None  # the paper's m1, m2, m3
    max_iter: int = 500
    tol: float = 1e-6

    def __post_init__(self) -> None:
        for name, label, low, high in (
            ("order", "The spline order", 2, 8),
            ("penalised_derivative", "The penalised derivative", 1, 7),
            ("n_basis", "The number of splines", 2, MAX_BASIS),
            ("rank", "The rank", 1, MAX_RANK),
            ("start_number", "The start number", 1, START_NUMBERS),
            ("seed", "The seed", 0, 2**32 - 1),
            ("folds", "The number of folds", 2, 100),
            ("max_iter", "The iteration limit", 1, 1_000_000),
        ):
            if getattr(self, name) is not None or name not in ("n_basis", "rank", "start_number"):
                self._set(name, _whole(getattr(self, name), label, low, high))
        self._set("tol", _number(self.tol, "The tolerance"))
        self._set("align_limit", _number(self.align_limit, "The limit of alignment"))
        if not 0.01 <= self.align_limit <= 0.5:
            raise InputError(
                f"The limit of alignment is a share of the duration from 0.01 to 0.5, not {self.align_limit:g}."
            )
        if self.clusters is not None:
            counts = _listed(self.clusters, "clusters")
            self._set("clusters", _sorted(_whole(g, "The number of clusters", 1, MAX_CLUSTERS) for g in counts))
        for name, low_end in (("lambda_s", 0), ("lambda_l", 0), ("knots", -math.inf)):
            if getattr(self, name) is not None:
                self._set(name, _sorted(_number(v, name, low_end) for v in _listed(getattr(self, name), name)))
        if self.margins is not None:
            self._set("margins", tuple(_number(m, "A margin") for m in _listed(self.margins, "margins")))
        for name in ("spec_min", "spec_max"):
            self._set(name, _limit(getattr(self, name)))
        self._check_combination()
        self._check_lab_result()

    @classmethod
    def from_python(cls, arguments: Mapping[str, Any]) -> Settings:
        """By scikit-learn's names and ways: without a seed, one is drawn from NumPy's own generator."""
        given = {SETTING_NAMES.get(name, name): value for name, value in arguments.items()}
        if (seed := given.get("seed", 0)) is None or isinstance(seed, np.random.RandomState):
            given["seed"] = (seed or np.random).randint(2**31 - 1)
        return cls(**given)

    def _check_combination(self) -> None:
        for name, options in (
            ("group_by", GROUP_BYS),
            ("align", ALIGNS),
            ("init", INITS),
            ("covariance", COVARIANCES),
            ("rule", RULES),
        ):
            if getattr(self, name) not in options:
                raise InputError(f"{name} must be one of {', '.join(options)}, not {getattr(self, name)!r}.")
        if self.margins is not None and len(self.margins) != 3:
            raise InputError("Give three margins: for the clusters, for lambda_s and for lambda_l.")
        if self.penalised_derivative >= self.order:
            raise InputError(f"Splines of order {self.order} have no derivative {self.penalised_derivative} to smooth.")
        if self.n_basis is not None and self.n_basis < self.order:
            raise InputError(f"The number of splines must be at least their order, {self.order}, not {self.n_basis}.")
        if self.knots is not None:
            size = _whole(len(self.knots) + self.order, "The number of knots plus the order", 2, MAX_BASIS)
            if self.n_basis not in (None, size):
                raise InputError(f"These knots give {size} splines, not {self.n_basis}; leave out one of the two.")
        if self.group_by == "shape" and self.covariance not in ("auto", "factor"):
            raise InputError(f"Grouping by shape needs the factor covariance, not the {self.covariance} one.")
        if self.rank is not None and self.covariance != "factor":
            raise InputError("A rank applies only to the factor covariance.")
        if self.start_number is not None and self.init != "auto":
            raise InputError(f"A start number picks one of the automatic starts, so it cannot go with {self.init}.")

    def _check_lab_result(self) -> None:
        if self.measured is not None and not isinstance(self.measured, str):
            raise InputError("`measured` is the name of a column of metadata. Join the values as a table first.")
        if self.measured is not None and self.known is not None:
            raise InputError("Give known groups (--known) or a measured number (--measured), not both.")
        if self.measured is None and (self.spec_min, self.spec_max) != (None, None):
            raise InputError("Limits apply to a measured number. Name its column too (--measured).")
        if isinstance(self.spec_min, float) and isinstance(self.spec_max, float) and self.spec_min > self.spec_max:
            raise InputError(f"The lower limit, {self.spec_min:g}, is above the upper, {self.spec_max:g}.")

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def regrouped(self, **changes: Any) -> Settings:
        """With another idea of what makes curves alike. A covariance or start chosen for this one does not apply."""
        return replace(self, covariance="auto", rank=None, start_number=None, **changes)

    def amended(self, **changes: Any) -> Settings:
        """With these changes, and without a start number that was chosen for other clusters."""
        if any(changes[name] != getattr(self, name) for name in _BEHIND_A_START if name in changes):
            changes = {"start_number": None} | changes
        return replace(self, **changes)

    def all_automatic(self) -> Settings:
        """With only the user's answers to what makes curves alike, and to what the lab knows."""
        return Settings(**{name: getattr(self, name) for name in _ANSWERS})

    @property
    def shaping(self) -> Settings:
        """Only what decides the aligned curves, their splines, their starts and their folds."""
        open_ = replace(self, clusters=None, lambda_s=None, lambda_l=None, covariance="auto", rank=None)
        unasked: dict[str, Any] = dict.fromkeys(LAB_SETTINGS)
        return replace(open_, **unasked)

    @property
    def lab_result(self) -> str | None:
        """The column to learn from, of either kind."""
        return self.known or self.measured

    @property
    def automatic_splines(self) -> bool:
        return (self.n_basis, self.knots, self.order, self.penalised_derivative) == (None, None, 4, 2)

    @property
    def follows_paper(self) -> bool:
        """Whether the knots are even, and the means shown are the penalised mixture's, as in the R package."""
        return self.init != "auto" or self.rule == "paper"

    @property
    def start_seed(self) -> int:
        return 0 if self.init == "auto" else self.seed

    @property
    def shares_starts(self) -> bool:
        """Whether all folds set out from the start found on all the curves."""
        return self.init == "auto" and self.rule != "paper"

    @property
    def needs_search(self) -> bool:
        counted = self.known or (self.measured and self.clusters is None)  # the tests give the groups
        open_ = (self.lambda_s, self.lambda_l) if counted else (self.clusters, self.lambda_s, self.lambda_l)
        return any(values is None or len(values) > 1 for values in open_)


def _listed(values: Any, name: str) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise InputError(f"The list of {name} is empty.")
    return listed


def _sorted(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(sorted(set(values)))


def _whole(value: Any, label: str, low: int, high: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not low <= int(value) <= high:
        raise InputError(f"{label} must be a whole number from {low} to {high:,}, not {value}.")
    return int(value)


def _limit(value: Any) -> float | str | None:
    """Text that is not plainly a number is left for the curves to explain: a column, or a number with its unit."""
    if isinstance(value, str):
        if not _PLAIN_NUMBER.fullmatch(value.strip()):
            return value.strip() or None
        value = float(value.replace(",", "."))
    return None if value is None else _number(value, "A limit", -math.inf)


def _number(value: Any, label: str, low: float = 0) -> float:
    if not isinstance(value, Real) or not math.isfinite(value) or value < low:
        raise InputError(f"{label} must be a finite number{', zero or more' if low == 0 else ''}, not {value}.")
    return float(value)
