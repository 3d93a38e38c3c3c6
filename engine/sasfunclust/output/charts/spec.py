"""What a chart is made of. All text is plain text; colours are hex codes or the roles below."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sasfunclust.arrays import Floats

# Roles that each theme fills with its own colour.
INK = "ink"
MUTED = "muted"
ALERT = "alert"
# Okabe and Ito's colours, which colour-blind readers can tell apart, then some of Paul Tol's.
PALETTE = ("#1f83c4", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8f7ee6", "#999933", "#44AA99", "#AA4499")
DIVERGING = ("#542788", "#998ec3", "#f7f7f7", "#f1a340", "#b35806")
FUSED_FILL = "#9aa0a6"
FUSED_HATCH = "#5f6368"
SPREAD_MARK = "#0b5d56"
DARK_CELL = 0.75  # a heatmap's higher values are written in white


def colour_of(slot: int) -> str:
    return PALETTE[slot % len(PALETTE)]


@dataclass(frozen=True, eq=False)
class Lines:
    x: Floats  # (points,) or (lines, points)
    y: Floats  # (points,) or (lines, points); NaN is skipped
    colour: str
    width: float = 1.0
    alpha: float = 1.0
    label: str = ""
    dashed: bool = False
    keys: Sequence[Any] = ()  # what a click on each line picks
    hints: Sequence[str] = ()  # what hovering over each says


@dataclass(frozen=True, eq=False)
class Points:
    x: Floats
    y: Floats
    colour: str
    size: float = 6.0
    label: str = ""
    errors: Floats | None = None
    ring: bool = False
    keys: Sequence[Any] = ()
    hints: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Band:
    x: Floats
    low: Floats
    high: Floats
    colour: str
    alpha: float = 0.2
    label: str = ""


@dataclass(frozen=True, eq=False)
class Boxes:
    left: Floats
    right: Floats
    low: Floats
    high: Floats
    colour: str
    alpha: float = 1.0
    label: str = ""
    hatched: bool = False  # the look of fused stretches, and of nothing else
    hints: Sequence[str] = ()  # what hovering over each says, anywhere in its row of a heatmap


@dataclass(frozen=True, eq=False)
class Shade:
    """Stretches of the x axis, at full height."""

    stretches: Sequence[tuple[float, float]]
    colour: str
    label: str = ""


@dataclass(frozen=True, eq=False)
class Heat:
    """Row i is centred on y = -i."""

    values: Floats
    extent: tuple[float, float]
    limits: tuple[float, float]
    colours: tuple[str, ...]
    title: str
    written: bool = False  # print each value in its cell
    label: str = ""
    provisional: bool = False  # the scale is not yet known, so it shows no numbers


Layer = Lines | Points | Band | Boxes | Shade | Heat


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    layers: Sequence[Layer]
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_ticks: Sequence[tuple[float, str]] = ()
    y_ticks: Sequence[tuple[float, str]] = ()
    height: float = 1.0  # relative to the charts stacked with it
    to_scale: bool = False  # a unit is as long on both axes

    @property
    def heat(self) -> Heat | None:
        return next((layer for layer in self.layers if isinstance(layer, Heat)), None)
