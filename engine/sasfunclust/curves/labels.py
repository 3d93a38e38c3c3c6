"""Labels as labs type them. Known groups, marks of bad curves and categories are all read here."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.phrases import joined

# "None" is missing from these: it is as likely a group, such as of welds with no defect.
_UNKNOWN = frozenset(["", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "#nv", "nan", "<na>", "nat", "null"])
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)")
_QUANTITY = re.compile(rf"[<>~]?({_NUMBER.pattern})[^\d]{{0,4}}")  # such as 5,2mm
_IGNORED = re.compile(r"(?<!\d)[\s.]+|[\s.]+(?![\s.\d])")  # between digits, a dot or a space means something
_MOST_CLASSES = 12
_MOST_SPELLINGS = 100
_FEWEST_IN_CLASS = 5
_FEWEST_MEASUREMENTS = 4


def label_key(label: Any) -> str:
    """The same for all spellings of a label; empty for no label."""
    text = "" if label is None else unicodedata.normalize("NFKC", str(label)).strip().casefold().replace("\u2212", "-")
    if _NUMBER.fullmatch(text):
        number = f"{Decimal(text.replace(',', '.')) + 0:f}" if len(text) < 20 else text
        return number.rstrip("0").rstrip(".") if "." in number else number
    key = _IGNORED.sub("", text)
    return "" if key in _UNKNOWN else key


def value_key(text: str) -> str:
    """As `label_key`, but spot 1.10 is not spot 1.1."""
    key = label_key(text)
    return text.strip().replace(",", ".") if "." in key and _NUMBER.fullmatch(key) else key


def id_key(id_: str) -> str:
    """The same for 7 and for 7.0, as pandas and spreadsheets write it beside a blank."""
    return id_[:-2] if id_.endswith((".0", ",0")) and id_[:-2].isdecimal() else id_


def may_be_classes(texts: Sequence[str]) -> bool:
    """A quick look, which spares reading every serial number as a label."""
    return len(set(texts)) <= _MOST_SPELLINGS


@dataclass(frozen=True, eq=False)
class Labels:
    codes: Ints  # for each curve, its place among the names, or -1
    spellings: tuple[tuple[str, ...], ...]  # of each label, the commonest first
    minus_one_unknown: bool

    @classmethod
    def of(cls, given: Sequence[Any]) -> Labels:
        texts = ["" if label is None else str(label).strip() for label in given]
        counts = Counter(texts)
        spellings: dict[str, list[str]] = {}
        for text in sorted(counts, key=lambda text: (-counts[text], len(text), text)):
            spellings.setdefault(label_key(text), []).append(text)
        spellings.pop("", None)
        # -1 is a usual mark for no label, unless it is one of two, or one step of a scale.
        negative = [key for key in spellings if key.startswith("-") and _NUMBER.fullmatch(key)]
        minus_one_unknown = negative == ["-1"] and len(spellings) > 2
        if minus_one_unknown:
            del spellings["-1"]
        kinds = sorted(map(tuple, spellings.values()), key=lambda own: _natural(own[0]))
        places = {text: place for place, own in enumerate(kinds) for text in own}
        codes = np.array([places.get(text, -1) for text in texts], dtype=int)
        return cls(codes, tuple(kinds), minus_one_unknown)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(own[0] for own in self.spellings)

    @property
    def counts(self) -> Ints:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.names))

    @property
    def readings(self) -> list[str]:
        """What was not taken as it was written, such as "'Ok' and 'ok' as 'OK'"."""
        merged = [f"{joined([*map(_quoted, own[1:])])} as {_quoted(own[0])}" for own in self.spellings if len(own) > 1]
        return [*merged, "-1 as unknown"] if self.minus_one_unknown else merged

    @property
    def are_measurements(self) -> bool:
        """Numbers that hardly recur, or too many to be settings. Numbered guns have many curves each."""
        numbers = [found[1] for name in self.names if (found := _QUANTITY.fullmatch(label_key(name)))]
        if len(numbers) < max(_FEWEST_MEASUREMENTS, 0.8 * len(self.names)):
            return False
        if len(numbers) > _MOST_CLASSES:
            return int(self.counts.min()) < _FEWEST_IN_CLASS or any(re.search(r"[.,]\d", number) for number in numbers)
        return bool(np.median(self.counts) < 2)


def class_columns(columns: Mapping[str, Sequence[str]]) -> dict[str, Labels]:
    """Those that sort the curves into a few classes."""
    read = {name: Labels.of(texts) for name, texts in columns.items() if may_be_classes(texts)}
    return {name: own for name, own in read.items() if len(own.names) <= _MOST_CLASSES and not own.are_measurements}


def readings_told(readings: Sequence[str]) -> list[Message]:
    return [FitWarning.LABELS_READ(readings="; ".join(readings))] if readings else []


def _quoted(text: str) -> str:
    return f"'{text}'"


def _natural(name: str) -> tuple[float, str, str]:
    if _NUMBER.fullmatch(name):
        return float(name.replace(",", ".")), "", name
    return np.inf, name.casefold(), name
