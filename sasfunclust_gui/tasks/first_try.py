"""Whether files can be read without the import dialog. This runs on a lane's thread."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import beyond_plain
from sasfunclust.monitor import Monitor
from sasfunclust.output.atomic import write_files
from sasfunclust.reading.listing import Opened, Pasted
from sasfunclust_gui.dialogs.importing import Reader


class FirstTry(NamedTuple):
    options: ReadOptions
    curves: Curves | None = None  # if the user need not look
    profile: str | None = None


def first_try(sources: Sequence[Opened], read: Reader, for_scoring: bool, monitor: Monitor) -> FirstTry:
    from sasfunclust.reading.accepted_forms import accepted, form_of  # late: these bring pandas
    from sasfunclust.reading.import_profiles import matching_profile

    options = ReadOptions()
    try:
        known = accepted(form_of(sources[0]))
        profile = matching_profile(sources[0])
        if profile and not (known and known.options == profile.options and known.needs_no_look):
            return FirstTry(profile.options, profile=profile.name)
        # A batch takes its options from the reference.
        options = known.options if known and not for_scoring else options
        curves = read(options, monitor)
    except InputError:
        if all(isinstance(source, Pasted) or source.exists() for source in sources):
            return FirstTry(options)
        raise
    settled = (
        known.covers(curves) and (known.needs_no_look or for_scoring) if known else not beyond_plain(curves.messages)
    )
    return FirstTry(options, curves if settled else None)


def remember(sources: Sequence[Opened], curves: Curves, options: ReadOptions, for_scoring: bool) -> None:
    from sasfunclust.reading.accepted_forms import Accepted, accepted, form_of

    with suppress(InputError):  # at worst the dialog comes up again
        form = form_of(sources[0])
        earlier = accepted(form) or Accepted(form, options, [])
        guesses = sorted(beyond_plain(curves.messages).union(earlier.guesses))
        now = Accepted(form, earlier.options if for_scoring else options, guesses)
        write_files({now.path: now.to_bytes()})
