"""Named ways to read a kind of file, kept beside the preferences."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.home import home_folder
from sasfunclust.phrases import listed
from sasfunclust.reading import headings
from sasfunclust.reading.listing import Location
from sasfunclust.reading.preview import read_cells
from sasfunclust.reading.tables.cells import Row, numberish, text_of

# An outline covers so many lines and cells. Files are of one kind if this share of their outlines agrees.
_LINES = 40
_CELLS = 6
_SAME = 0.85


@dataclass(frozen=True)
class Profile:
    name: str
    options: ReadOptions
    outline: tuple[str, ...]  # of the file that it was made on
    columns: tuple[
        Sequence[str], ...
    ] = ()  # the name, unit and role that each had there, for whoever reads the profile

    @property
    def path(self) -> Path:
        return _folder() / (re.sub(r"[^\w -]", lambda match: f"%{ord(match[0]):02X}", self.name) + ".json")

    def to_bytes(self) -> bytes:
        return json.dumps({"format": "sasf-profile", **asdict(self)}, indent=1).encode()


def _folder() -> Path:
    return home_folder() / "profiles"


def outline_of(source: Location, options: ReadOptions) -> tuple[str, ...]:
    """The first lines without what changes from run to run: their first words, and which cells are numbers."""
    sheets = read_cells(source, options, most_bytes=100_000)
    rows = sheets[0].rows[: min(_LINES, (options.first_row or _LINES) + 5)] if sheets else []
    return tuple(_outline_of_row(row) for row in rows if row)


def _outline_of_row(row: Row) -> str:
    words = " ".join(headings.tokens(text_of(row[0]))[:2])
    kinds = "".join("0" if numberish(cell) else "a" if cell else " " for cell in row[:_CELLS])
    return f"{words}|{kinds}"


def saved_profiles() -> list[Profile]:
    profiles = []
    for path in sorted(_folder().glob("*.json")):
        with suppress(InputError):  # one damaged file must not hide the others
            profiles.append(_read(path))
    return profiles


def load_profile(name: str) -> Profile:
    """By its name, or from the path of its file."""
    profiles = saved_profiles()
    for profile in profiles:
        if profile.name.casefold() == name.casefold():
            return profile
    if Path(name).is_file():
        return _read(Path(name))
    names = [profile.name for profile in profiles]
    known = f"There are: {listed(names, 12)}." if names else "Save one in the import dialog."
    raise InputError(f"There is no import profile {name!r}. {known}")


def matching_profile(source: Location) -> Profile | None:
    """The saved profile whose file looked most like this one, if any did."""
    likeness = {}
    for profile in saved_profiles():
        with suppress(InputError):
            if pairs := list(zip(profile.outline, outline_of(source, profile.options), strict=False)):
                # The lines that differ from the one before say most; rows of numbers look the same in any file.
                telling = [a == b for i, (a, b) in enumerate(pairs) if not i or (a, b) != pairs[i - 1]]
                likeness[profile] = sum(telling) / len(telling)
    return max((p for p in likeness if likeness[p] >= _SAME), key=likeness.__getitem__, default=None)


def _read(path: Path) -> Profile:
    try:
        stored = json.loads(path.read_bytes())
        return Profile(str(stored["name"]), ReadOptions(**stored["options"]), tuple(stored["outline"]))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path.name} is damaged, or is no import profile ({error}).") from error
