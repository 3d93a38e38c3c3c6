"""A message is a kind and its facts. Code decides from those; `str` makes the sentence, where it is shown."""

from dataclasses import dataclass
from enum import Enum
from string import Formatter
from typing import Any

from sasfunclust.phrases import counted, joined, listed


class Kind(Enum):
    """A member's value is its wording, as for `str.format`, with three more formats.

    `{ids:list}` names the first few of a sequence, `{names:and}` all of them, and `{count:#curve}` gives "3 curves".
    """

    def __call__(self, **facts: Any) -> Message:
        frozen = {name: tuple(fact) if isinstance(fact, list) else fact for name, fact in facts.items()}
        return Message(self, tuple(frozen.items()))


class Plain(Kind):
    TEXT = "{text}"  # a caller's own note, or one from a project that kept only the sentence


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.startswith("#"):
            return counted(value, format_spec[1:])
        if format_spec == "list":
            return listed(value)
        return joined(value) if format_spec == "and" else format(value, format_spec)


@dataclass(frozen=True)
class Message:
    kind: Kind
    facts: tuple[tuple[str, Any], ...] = ()  # names, with text, numbers or tuples of text
    signal: str = ""  # the one of several that it is about

    def fact(self, name: str) -> Any:
        return dict(self.facts)[name]

    def __str__(self) -> str:
        return about_signal(self.signal, _Wording().format(self.kind.value, **dict(self.facts)))


def about_signal(name: str, sentence: str) -> str:
    return f"In {name}: {sentence[:1].lower()}{sentence[1:]}" if name else sentence
