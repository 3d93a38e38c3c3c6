"""What is said of how curves were read."""

from collections.abc import Iterable, Sequence

from sasfunclust.messages.message import Kind, Message


class Guess(Kind):
    """Phrases, which together make the first note: the summary of the reading."""

    AS_SAVED = "{text}"  # from a project that kept only the words

    # The form of the curves, which opens the summary
    IN_COLUMNS = "{count:#curve} in columns"
    IN_ROWS = "{count:#curve} in rows"
    IN_LONG_FORM = "{count:#curve} in long form"
    IN_CELLS = "{count:#curve} packed in cells"
    STACKED = "{count:#curve} one below the other"
    IN_ARRAYS = "{count:#curve} in arrays"
    IN_RECORDS = "{count:#curve} in records"
    ON_SHEETS = "{count:#curve} on a sheet each"
    IN_FILES = "{count:#curve} in {files:,} files"

    # The file and its table
    ENCODING = "encoding {encoding}"
    NAMED_SEPARATOR = "{name}s"
    OTHER_SEPARATOR = "separator {mark}"
    DECIMAL_COMMAS = "decimal commas"
    LABVIEW = "LabVIEW measurement file"
    SHEET = "sheet {title}"
    STRAY_CELLS = "stray cells left out ({cells:list})"
    TABLE = "table {number} of {count} (see --table)"
    TITLE_LINES = "{count:#title line} skipped"
    COMMENT_LINES = "{count:#line} of comments or totals skipped, first line {first}"
    TEXT_LINES = "{count:#line} of text skipped, first line {first}"
    FLAG_ROWS = "{count:#row} with a negative time left out as flags"

    # Times
    TIME_COLUMN = "column {column} as time"
    TIME_RAMP = "{id} as time"
    TIME_ROW = "the first row as time"
    TIMES_IN_COLUMN = "times in column {column}"
    TIMES_FROM_FIELDS = "times from {fields:and}"
    OWN_TIME_COLUMNS = "each with its own time column"
    OWN_START = "each from its own start"  # the clock time was dropped, so that of later curves means nothing either
    NO_TIMES = "no times, so the points are numbered"
    HOURS_AND_MINUTES = "{example} read as hours and minutes"
    MINUTES_AND_SECONDS = "{example} read as minutes and seconds"
    UNTIMED_VALUES = "values without a time left out (line {lines:list})"
    SEGMENTS_JOINED = "{count} segments joined in time"
    ONE_SEGMENT = "segment {number} of {count} (see --segments)"
    STAGES_JOINED = "{count} stages joined in time"

    # Values, ids and metadata
    CHANNEL = "channel {name} of {names:list}"
    CHANNELS = "channels {names:list}"
    RESISTANCE = "resistance from {voltage} over {current}"
    RATIO = "{name} from {left} over {right}"
    PRODUCT = "{name} from {left} times {right}"
    CONVERTED = "all converted to {unit}"
    MISSING_POINTS = "{count:#point} missing"
    IDS_IN_COLUMN = "ids in column {column}"
    METADATA_COLUMNS = "{columns:list} as metadata"
    COLUMNS_LEFT_OUT = "{names:list} left out ({reason})"
    METADATA_ROW = "header row {name} as metadata"
    SIDE_SETTINGS = "settings beside the table as metadata"


class Note(Kind):
    SIMULATED = "Simulated: {what}"

    # Files
    SUBFOLDERS = "Subfolders were left out, since the folder has data of its own: {names:list}. See --subfolders."
    OWN_RESULTS = "Left out as results of this program: {names:list}."
    NO_DATA_FILES = "Left out, since they are not data files: {names:list}."
    NAMED_AFTER_NO_SIGNAL = "Left out, as files of other signals: {names:list}."
    UNREAD_FILE = "Left out: {cause}"
    MORE_UNREAD_FILES = "And {count:#more file} left out."
    UNEQUAL_WIDTHS = "The columns have no names, and some files have more. Check that all hold the same signal there."
    WRITTEN_OTHERWISE = "This batch has another layout than the reference, and was read by its own layout."

    # Curves
    MARKS_CUT_DATA = "In {name}, the marked first or last row cuts off rows that look like data."
    UNREAD_SHEETS = "Only the chosen sheet was read, not {names:list}."
    OTHER_SHEETS = "Sheets of results or settings were left out: {names:list}."
    ARRAYS_LEFT_OUT = "Left out ({reason}): {names:list}."
    CHANGING_COLUMNS = "Left out, as constant in most files but not in all: {names:list}. --channel reads one."
    UNASKED_CHANNELS = "Only the resistance was read, not {names:list}. To read more, name each with --channel."
    LACKING_CHANNEL = "Left out for having no {name}: {ids:list}."
    MIXED_CURVES = "Left out, as two curves share the id and their rows cannot be told apart: {ids:list}."
    UNTIMED_SIGNAL = "{name} has no times, so its points are numbered, unlike those of the other signals."
    NO_CURVE = "{id} was left out. {reason} To keep it, give it a role in the import dialog."
    UNLIKE_COLUMNS = (
        "The columns of {name} were read as curves, but their values differ widely. "
        "If they are the channels of one curve, use --layout single."
    )
    EMPTY_CURVES = "Left out for having no values: {ids:list}."
    LOW_CURRENT = "Samples with less than {share:.0%} of their weld's peak current are left out."
    LOW_DIVISOR = "{name} is missing where {divisor} is near zero: below {share:.0%} of its peak."
    DEAD_OPERAND = "{operand}, from which {name} is made, looks dead or stuck in {count:#curve}: {ids:list}."
    UNITS_CONVERTED = "Differing units were converted to {units:list}."
    TIMES_SORTED = "The points were put in order of time."
    REPEATED_TIMES = "Values at repeated times were averaged ({count:#repeat})."
    REPEATED_IDS = "Repeated names were numbered: {ids:list}."
    LITTLE_OVERLAP = "The curves hardly overlap in time. To compare them, start each at time zero."
    SIGNALS = "Signals: {names:and}."
    SIGNAL_LACKING = "There is no {name} for {count:#curve}: {ids:list}."

    # What metadata no longer shows, once its numbers are written plainly. They are told only where it matters.
    CELL_UNIT = "The cells of {column} are in {unit}."
    MARK_IN_DOUBT = "In {column}, {text} was read as {number:g}."

    # A table of metadata
    JOINED = "Joined {columns:list} from {table} to {count:#curve} by {key}."
    JOINED_WITH_GUESSES = "Joined {columns:list} from {table} to {count:#curve} by {key} ({guesses:list})."
    UNMATCHED_IDS = "Ids that match no curve: {ids:list}."
    CURVES_WITHOUT_ROW = "Curves without a row: {ids:list}."


OF_A_COLUMN = (Note.CELL_UNIT, Note.MARK_IN_DOUBT)

# These change or lose data, so a script hears of them without asking for the notes.
_WORTH_A_WARNING = (
    Guess.UNTIMED_VALUES,
    Note.SUBFOLDERS,
    Note.NAMED_AFTER_NO_SIGNAL,
    Note.UNREAD_FILE,
    Note.MORE_UNREAD_FILES,
    Note.UNEQUAL_WIDTHS,
    Note.NO_CURVE,
    Note.UNLIKE_COLUMNS,
    Note.MARKS_CUT_DATA,
    Note.UNREAD_SHEETS,
    Note.CHANGING_COLUMNS,
    Note.UNASKED_CHANNELS,
    Note.LACKING_CHANNEL,
    Note.MIXED_CURVES,
    Note.UNTIMED_SIGNAL,
    Note.EMPTY_CURVES,
    Note.TIMES_SORTED,
    Note.REPEATED_TIMES,
    Note.REPEATED_IDS,
    Note.LITTLE_OVERLAP,
    Note.UNMATCHED_IDS,
    Note.CURVES_WITHOUT_ROW,
)


# A reading with nothing else to say took only a plain guess.
_PLAIN = (
    Guess.IN_COLUMNS,
    Guess.IN_ROWS,
    Guess.IN_LONG_FORM,
    Guess.IN_ARRAYS,
    Guess.IN_RECORDS,
    Guess.IN_FILES,
    Guess.ENCODING,
    Guess.NAMED_SEPARATOR,
    Guess.DECIMAL_COMMAS,
    Guess.SHEET,
    Guess.TIMES_IN_COLUMN,
    Guess.IDS_IN_COLUMN,
    Guess.METADATA_COLUMNS,
    Guess.MISSING_POINTS,
    Note.OWN_RESULTS,
    Note.NO_DATA_FILES,
    Note.EMPTY_CURVES,
    Note.SIGNALS,
    Note.SIGNAL_LACKING,
    Note.DEAD_OPERAND,
    *OF_A_COLUMN,
)


def beyond_plain(messages: Iterable[Message]) -> set[str]:
    """The kinds of guess that a user should see once."""
    return {message.kind.name for message in messages if message.kind not in _PLAIN}


def reading_warnings(messages: Iterable[Message]) -> list[Message]:
    return [message for message in messages if message.kind in _WORTH_A_WARNING]


def note_sentences(messages: Sequence[Message]) -> tuple[str, ...]:
    summary = ", ".join(str(message) for message in messages if isinstance(message.kind, Guess))
    notes = [summary] if summary else []
    for message in messages:
        if notes and message.kind in (Note.UNMATCHED_IDS, Note.CURVES_WITHOUT_ROW):  # a join makes one note
            notes[-1] += f" {message}"
        elif not isinstance(message.kind, Guess) and message.kind not in OF_A_COLUMN:
            notes.append(str(message))
    return tuple(notes)


def distinct(messages: Iterable[Message]) -> list[Message]:
    """Each sentence once. Long lists are cut short, so messages whose facts differ can read the same."""
    return list({str(message): message for message in dict.fromkeys(messages)}.values())
