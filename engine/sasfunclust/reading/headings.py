"""What column names mean, in the languages that labs use. Names only ever hint; the numbers decide the rest."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.units import is_time_unit, parse_unit

MOST_CHANNELS = 12  # more columns than this are curves
_CHANNEL_NAMES = (r"(?P<id>.+)[ _./-]+(?P<of>\w+)", r"(?P<of>[^\W_]+)[ _./-]+(?P<id>.+)", r"(?P<of>\D+)(?P<id>\d+)")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TIME = _words(
    "godzina "
    "time times timestamp zeit messzeit zeitstempel tempo temps tiempo tijd tid czas cas aika ido время 时间 時間 시간"
)
_TIME_ALONE = _words("t x grid age day days tag ms s sec seconds milliseconds us argvals x-axis x_value")
_ID = _words(
    "id ids name names weld welds spot curve curves cycle part serial specimen run subject label punkt schweissung "
    "schweisspunkt kurve teil probe saldatura punto curva soudure courbe soldadura spoina svar 焊点 编号"
)
_COUNTER = _words("code sequence index idx row no nr n num number unnamed sample zeile lfd line point pt pts rec meas")
_SUMMARY = _words("total totals sum mean average avg median std stdev sd min max summe mittelwert gesamt media moyenne")
_STAGES = _words("step steps stage stages phase phases segment segments schritt schritte stufe stufen abschnitt")
_SIGNALS = _words("signal signals channel channels kanal sensor variable quantity messgrosse canale canal")
_REMARKS = _words("comment comments remark remarks note notes kommentar bemerkung notiz unnamed")
_QUANTITIES = {
    "voltage": _words("voltage volt volts spannung tensione tension voltaje tensao napiecie напряжение 电压 電圧"),
    "current": _words("current amps strom schweissstrom corrente courant corriente prad ток 电流 電流"),
    "resistance": _words("resistance widerstand resistenza resistencia rezystancja drc сопротивление 电阻 抵抗"),
    "force": _words("force kraft forza fuerza"),
    "travel": _words("travel displacement weg"),
    "torque": _words("torque drehmoment"),
    "angle": _words("angle winkel"),
    "power": _words("power leistung"),
    "energy": _words("energy"),
    "temperature": _words("temperature temperatur"),
    "pressure": _words("pressure druck"),
}
_NUMBERED_CHANNEL = r"(?:ch|chan|channel|kanal)[ _]?\d\d?"
_SYMBOLS = {"u": "voltage", "v": "voltage", "i": "current", "r": "resistance"}
_BY_UNIT = {"V": "voltage", "A": "current", "Ω": "resistance"}


@lru_cache(maxsize=4096)
def tokens(name: str) -> tuple[str, ...]:
    """The words of a name, without case, accents or digits."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    bare = "".join(c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", bare)))


def is_time(axis: Axis) -> bool:
    words = tokens(axis.name)
    compound = any(word.endswith(("zeit", "time")) for word in words)
    return axis.name.casefold() in _TIME_ALONE or compound or not _TIME.isdisjoint(words) or is_time_unit(axis.unit)


def is_surely_time(axis: Axis) -> bool:
    """By a whole word or a unit. A single letter may as well name a curve, and a lifetime is no axis."""
    alone = len(axis.name) > 1 and axis.name.casefold() in _TIME_ALONE
    return alone or not _TIME.isdisjoint(tokens(axis.name)) or is_time_unit(axis.unit)


def is_stage(name: str) -> bool:
    return not _STAGES.isdisjoint(tokens(name)) and not is_time(Axis(name))


def is_id(name: str) -> bool:
    """`weld`, `spotName` or `Part no`, but not `weld current` or `weld 7`."""
    words = set(tokens(name))
    named = bool(words & _ID) and (words <= _ID | _COUNTER or tokens(name)[-1] in ("id", "name"))
    return named and not any(c.isdigit() for c in name)


def names_a_curve(name: str) -> bool:
    """`weld 7`, `spot_12` or `W03`."""
    return bool(tokens(name)) and set(tokens(name)) <= _ID | {"w"}


def is_serial(name: str) -> bool:
    """Of a field that names one part, where a bare `name` may be that of a step."""
    return (is_id(name) and tokens(name) != ("name",) and not is_stage(name)) or "uut" in tokens(name)


def is_counter(name: str) -> bool:
    return set(tokens(name)) <= _COUNTER and not re.search(r"[1-9]", name)


def is_summary(name: str) -> bool:
    return name.strip(" :.").casefold() in _SUMMARY


def is_remark(name: str) -> bool:
    return not _REMARKS.isdisjoint(tokens(name))


def lists_signals(name: str) -> bool:
    return bool(tokens(name)) and set(tokens(name)) - {"name", "id"} <= _SIGNALS and not is_id(name)


def is_channel(name: str) -> bool:
    """`CH1` or `force`, which no curve would be called."""
    return bool(re.fullmatch(_NUMBERED_CHANNEL, name, re.IGNORECASE) or (len(name) > 1 and named_quantity(name)))


def is_scope_channel(name: str) -> bool:
    return tokens(name)[:1] in (("ch",), ("channel",), ("kanal",), ("ai",))


def channels_in(text: str) -> list[str]:
    """The words of a file's name that could name a channel."""
    words = re.findall(rf"(?i)(?<![^\W\d_])(?:(?:{_NUMBERED_CHANNEL}|c\d)(?!\d)|[^\W\d_]+)", text)
    return [word for word in words if is_channel(word) or word[-1].isdigit()]


@lru_cache(maxsize=256)
def word(name: str) -> re.Pattern[str]:
    """CH1 stands in F0000CH1, but not in CH12."""
    before = r"(?<!\d)" if name[:1].isdigit() else r"(?<![^\W\d_])"
    after = r"(?!\d)" if name[-1:].isdigit() else r"(?![^\W\d_])"
    return re.compile(before + re.escape(name) + after, re.IGNORECASE)


def named_quantity(name: str) -> str | None:
    """Such as `voltage` or `force`, if the name says so."""
    words = tokens(name)
    kinds = (kind for kind, known in _QUANTITIES.items() if not known.isdisjoint(words))
    return next(kinds, _SYMBOLS.get(name.lower()))


def quantity(axis: Axis) -> str | None:
    unit = parse_unit(axis.unit)
    return named_quantity(axis.name) or (_BY_UNIT.get(unit[0]) if unit else None)


def split_channel(name: str) -> tuple[str, str]:
    """Read `W01 voltage` or `U_W01` as a curve and a channel. The channel is empty if none is named."""
    for pattern in _CHANNEL_NAMES:
        match = re.fullmatch(pattern, name)
        if match and named_quantity(match["of"]):
            return match["id"].strip(" _./-"), match["of"]
    return name, ""


def answering_to[K](axes: Mapping[K, Axis], channel: str) -> list[K]:
    """Those that the option `channel` names: as they are written, else by their quantity."""
    name = channel.casefold()
    written = [key for key, axis in axes.items() if name in (axis.name.casefold(), axis.label.casefold())]
    written = written or [key for key, axis in axes.items() if name == f"{axis.name}_{axis.unit}".casefold()]
    written = written or [key for key, axis in axes.items() if name in _QUANTITIES and name == quantity(axis)]
    return written or [key for key, axis in axes.items() if name in _SYMBOLS and _stands_for(name, axis)]


def _stands_for(symbol: str, axis: Axis) -> bool:
    """U for `U_curve`, or for `Spannung`."""
    return tokens(axis.name)[:1] == (symbol,) or quantity(axis) == _SYMBOLS[symbol]
