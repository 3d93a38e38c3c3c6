"""Units as labs write them, in cells, in headers and in rows of their own."""

import re
from functools import lru_cache

from sasfunclust.curves.curve_set import Axis

_PREFIXES = {"": 1.0, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}
_SPELLED = {"micro": "µ", "milli": "m", "kilo": "k", "u": "µ", "μ": "µ", "K": "k"}
_BASES = {
    "s": "s",
    "sec": "s",
    "Sec": "s",
    "V": "V",
    "A": "A",
    "N": "N",
    "Nm": "Nm",
    "m": "m",
    "W": "W",
    "J": "J",
    "Hz": "Hz",
}
_BASES |= dict.fromkeys(("Ω", "\u2126", "Ohm", "ohm", "OHM", "Ohms", "ohms"), "Ω") | {"Pa": "Pa", "bar": "bar"}
_BASES |= {"g": "g", "l": "l", "Wh": "Wh", "Ah": "Ah", "l/min": "l/min"}
_WORDS = {"volt": "V", "amp": "A", "ampere": "A", "newton": "N", "watt": "W"}
_WORDS |= {"second": "s", "minute": "min", "hour": "h"}
_MULTIPLES = {"daN": ("N", 10.0), "cm": ("m", 0.01), "min": ("s", 60.0), "h": ("s", 3600.0)}
_PLAIN = {"days", "cyc", "cycles", "rpm", "°", "deg", "rad", "C", "°C", "degC", "°F", "K"}
_PLAIN |= {"lbf", "kgf", "psi", "counts", "ppm", "dB", "%"}
_FACTORS = re.compile(r"[/*·]|[²³]|\^-?\d|(?<=m)[23]")
_BRACKETED = re.compile(r"(.*?)\s*[\[(]\s*([^\[\]()]*?)\s*[\])]")
_SUFFIXED = re.compile(r"(.+?)(\s+in\s+|\s*/\s*|[_ ])([^\s_/]+)")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> tuple[str, float] | None:
    """The base unit and the multiple of it, or None if `text` is no unit known here."""
    text = short_unit(text)
    if text in _PLAIN:
        return text, 1.0
    if text in _MULTIPLES:
        return _MULTIPLES[text]
    for prefix in (*_PREFIXES, *_SPELLED):
        if text.startswith(prefix) and (base := _BASES.get(text[len(prefix) :].lstrip("-"))):
            return base, _PREFIXES[_SPELLED.get(prefix, prefix)]
    return None


def looks_like_unit(text: str) -> bool:
    """Also one that cannot be converted here, such as cm³/s."""
    factors = [factor for factor in _FACTORS.split(text) if factor not in ("", "1")]
    return bool(factors) and all(parse_unit(factor) or factor == "d" for factor in factors)


def base_unit(text: str) -> str:
    """The same for all units that convert into each other."""
    return (parse_unit(text) or (text,))[0]


def is_time_unit(text: str) -> bool:
    return base_unit(text) == "s"


def time_unit(text: str) -> str:
    """The unit of what is known to be a time. Oscilloscopes write S and mS, which elsewhere are siemens."""
    return text.lower() if re.fullmatch(r"[mµμun]?S|M[sS]", text) else short_unit(text)


def short_unit(text: str) -> str:
    """`V` for Volts and `ms` for milliseconds; anything else as it is."""
    match = re.fullmatch(r"(micro|milli|kilo|)-?([a-z]+?)s?", text.casefold())
    return _SPELLED.get(match[1], "") + _WORDS[match[2]] if match and match[2] in _WORDS else text


def usual_symbol(text: str) -> str:
    """µΩ for uOhm; an unknown unit as it is."""
    if (unit := parse_unit(text)) is None or short_unit(text) in _MULTIPLES:
        return text
    return next(prefix for prefix, multiple in _PREFIXES.items() if multiple == unit[1]) + unit[0]


def conversion(source: str, target: str) -> float | None:
    """The factor from one unit to another, or None if there is none. No unit goes with any."""
    if source == target or not source or not target:
        return 1.0
    a = parse_unit(source)
    b = parse_unit(target)
    return float(f"{a[1] / b[1]:.15g}") if a and b and a[0] == b[0] else None


def split_unit(label: str) -> Axis:
    """Read `Time [ms]`, `R (µOhm)`, `Zeit in s`, `U/V` or `time_ms` as a name and a unit."""
    if match := _BRACKETED.fullmatch(label):
        name, unit = match.groups()
        if not name or parse_unit(unit) or (label.endswith("]") and not unit.isdigit()):
            return Axis(name, short_unit(unit))
        if name.endswith("/"):  # DSC/(mW/mg)
            return Axis(name[:-1], unit)
    if match := _SUFFIXED.fullmatch(label):
        name, mark, unit = match.groups()
        # `gun_A` and `weld V` are names; only units of time are safe as single letters there.
        if parse_unit(unit) and short_unit(unit) == unit and (len(unit) > 1 or unit == "s" or mark not in "_ "):
            return Axis(name, unit)
    return Axis(label)
