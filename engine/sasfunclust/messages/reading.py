"""What is said of how curves were read."""

from collections.abc import Sequence

from sasfunclust.messages.message import Kind, Message


class Guess(Kind):
    """Phrases, which together make the first note: the summary of the reading."""

    AS_SAVED = "{text}"  # from a project that kept only the words
    OWN_START = "each from its own start"  # the clock time was dropped, so that of later curves means nothing either


class Note(Kind):
    SIMULATED = "Simulated: {what}"


def note_sentences(messages: Sequence[Message]) -> tuple[str, ...]:
    summary = ", ".join(str(message) for message in messages if isinstance(message.kind, Guess))
    notes = tuple(str(message) for message in messages if not isinstance(message.kind, Guess))
    return (summary, *notes) if summary else notes
