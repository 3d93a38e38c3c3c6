"""The recorded steps that turn curves as read into curves as analysed."""

import math
from dataclasses import dataclass, replace
from typing import Any

from sasfunclust.curves.filters import Condition
from sasfunclust.errors import InputError
from sasfunclust.phrases import counted

NORMALISATIONS = {
    "centre": "subtract each curve's mean",
    "scale": "divide each curve by its peak size",
    "standardise": "give each curve mean 0 and spread 1",
}
MAX_WINDOW = 201
# The steps that can differ by signal. The others move or drop whole curves.
BY_SIGNAL = ("every", "smooth", "derivative", "crop_start", "crop_end", "normalise")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The steps apply in the order of these fields. Cropping comes late, so that its limits are on the axis shown."""

    only: tuple[Condition, ...] = ()  # a curve is taken if it meets them all
    exclude: tuple[str, ...] = ()
    keep_flat: bool = False  # signals that look like a dead or stuck sensor's are real
    start_at_zero: bool = False
    threshold: float | None = None  # start each curve where it first crosses this value
    stretch: bool = False  # to a common duration, from 0 to 1
    every: int = 1
    smooth: int = 0  # points in the window of a moving straight-line fit
    derivative: int = 0
    crop_start: float | None = None
    crop_end: float | None = None
    normalise: str | None = None
    signals: tuple[Recipe, ...] = ()  # for those that are prepared in their own way
    signal: str = ""  # which one, in such a recipe

    def __post_init__(self) -> None:
        object.__setattr__(self, "exclude", tuple(self.exclude))
        if self.every < 1:
            raise InputError(f"To keep every k-th point, k must be 1 or more, not {self.every}.")
        if self.smooth and not (3 <= self.smooth <= MAX_WINDOW and self.smooth % 2):
            raise InputError(f"The smoothing window must be an odd number from 3 to {MAX_WINDOW}, not {self.smooth}.")
        if self.derivative not in (0, 1, 2):
            raise InputError(f"The derivative must be 0, 1 or 2, not {self.derivative}.")
        if self.normalise not in (None, *NORMALISATIONS):
            raise InputError(f"normalise must be one of {', '.join(NORMALISATIONS)}, not {self.normalise!r}.")
        limits = [x for x in (self.threshold, self.crop_start, self.crop_end) if x is not None]
        if not all(isinstance(x, int | float) and math.isfinite(x) for x in limits):
            raise InputError("The threshold and the crop limits must be finite numbers.")
        if self.crop_start is not None and self.crop_end is not None and self.crop_start >= self.crop_end:
            span = f"from {self.crop_start:g} to {self.crop_end:g}"
            raise InputError(f"The crop must start before it ends, not run {span}.")

    @property
    def retimes(self) -> bool:
        """Whether each curve's time is counted from its own start."""
        return self.start_at_zero or self.stretch or self.threshold is not None

    @property
    def for_other_curves(self) -> Recipe:
        """Without the choice among the reference's own."""
        return replace(self, only=(), exclude=())

    def of_signal(self, name: str) -> Recipe:
        return next((own for own in self.signals if own.signal == name), self)

    def with_signal(self, name: str, **steps: Any) -> Recipe:
        """With these steps changed for one signal alone."""
        if unknown := set(steps) - set(BY_SIGNAL):
            raise InputError(f"A signal's own steps are {', '.join(BY_SIGNAL)}, not {unknown.pop()!r}.")
        own = Recipe(signal=name, **{step: getattr(self.of_signal(name), step) for step in BY_SIGNAL} | steps)
        signals = [other for other in self.signals if other.signal != name]
        if any(getattr(own, step) != getattr(self, step) for step in BY_SIGNAL):
            signals.append(own)
        return replace(self, signals=tuple(signals))

    def steps(self) -> list[str]:
        """The recipe in words."""
        limits = [f"{word} {x:g}" for word, x in (("from", self.crop_start), ("to", self.crop_end)) if x is not None]
        said = [
            *(f"take only {condition}" for condition in self.only),
            self.exclude and f"leave out {counted(len(self.exclude), 'curve')}",
            self.keep_flat and "keep flat signals",
            self.start_at_zero and "start each curve at time zero",
            self.threshold is not None and f"start each curve where it crosses {self.threshold:g}",
            self.stretch and "stretch to a common duration",
            self.every > 1 and f"keep 1 point in {self.every}",
            self.smooth and f"smooth over {self.smooth} points",
            self.derivative and f"take the {('first', 'second')[self.derivative - 1]} derivative",
            limits and f"crop {' '.join(limits)}",
            self.normalise and NORMALISATIONS[self.normalise],
            *(f"for {own.signal} instead: {', '.join(own.steps()) or 'as read'}" for own in self.signals),
        ]
        return [step for step in said if isinstance(step, str) and step]


def own_steps_text(own: Recipe, general: Recipe) -> str:
    """Such as `force:smooth=5,derivative=1`."""
    differing = [step for step in BY_SIGNAL if getattr(own, step) != getattr(general, step)]
    return f"{own.signal}:" + ",".join(f"{step}={getattr(own, step)}".lower() for step in differing)


def with_own_steps(recipe: Recipe, text: str) -> Recipe:
    """The reverse of `own_steps_text`. A step without a value is 1."""
    name, colon, listing = text.rpartition(":")
    steps: dict[str, Any] = {}
    for entry in filter(None, listing.split(",")):
        step, _, value = (part.strip() for part in entry.replace("crop-", "crop_").partition("="))
        kind = str if step == "normalise" else float if step.startswith("crop") else int
        try:
            steps[step] = None if value == "none" and kind is not int else kind(value or "1")
        except ValueError:
            raise InputError(f"In {text}, {step} must be a {'whole number' if kind is int else 'number'}.") from None
    if not colon:
        raise InputError(f"Name the signal before its steps, as in force:{listing}.")
    return recipe.with_signal(name, **steps)
