"""Whether the subfolders beside a folder's own data files are meant too."""

from collections.abc import Sequence
from contextlib import suppress

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.monitor import Monitor
from sasfunclust.reading.accounting import MINOR
from sasfunclust.reading.listing import Listing, Location, list_files
from sasfunclust.reading.questions import Tried, read_or_ask
from sasfunclust.reading.sample import Sample


def take_sample(sources: Sequence[Location], options: ReadOptions, monitor: Monitor, *, for_scoring: bool) -> Sample:
    """A few files below many are left out with a warning. A table of labels above `good` and `bad` hides neither."""
    listing = list_files(sources, options.subfolders)
    top = Sample(listing, monitor, for_scoring=for_scoring)
    if options.subfolders or len(listing.deeper) <= MINOR * len(listing.files):
        return top
    if _first_look(Sample(Listing(listing.deeper, gathered=True), monitor, for_scoring=True), options) is None:
        return top
    whole = Sample(list_files(sources, "read"), monitor, for_scoring=for_scoring)
    looks = {"read": _first_look(whole, options), "skip": _first_look(top, options)}
    outcomes = {answer: curves for answer, curves in looks.items() if curves is not None}
    if len(outcomes) < len(looks):
        return whole if "read" in outcomes else top
    question = "The folder has data files of its own, and more in its subfolders. Are those to be read too?"
    raise Tried(question, "subfolders", outcomes)


def _first_look(sample: Sample, options: ReadOptions) -> Curves | None:
    with suppress(InputError):
        try:
            return read_or_ask(sample, options, everything=False)
        except Tried as question:
            return next(iter(question.outcomes.values()))
    return None
