"""What is said when curves are scored against a reference."""

from sasfunclust.messages.message import Kind, Message

RowMessages = list[tuple[int, Message]]  # each with the row of the curve that it is about


class ConformingNote(Kind):
    REFERENCE_TIMES = "The file has no times, so it takes those of the reference."
    CONVERTED = "Converted from {own} to {wanted}."
    RESAMPLED = "{count:#curve} with a time step of {step} brought to the reference's, {usual}."


class Fault(Kind):
    """What is wrong with the recording of one curve, or with what it is recorded as."""

    LEFT_OUT = "{reason}"
    LOST_IN_PREPARATION = "{reason}."
    OVERLOAD = "It holds an overload code: {where}."
    WILD_VALUE = "It holds a wild value: {where}."
    CUT_SHORT = "It is cut short: it lasts {duration}, the reference's curves {usual}."
    STARTS_LATE = "It starts {delay} after the other signals."
    TOO_LONG = "It runs too long: it lasts {duration}, the reference's curves {usual}."
    ODD_DURATION = (
        "It lasts {duration}. The reference's curves last up to {shorter} or from {longer}, but hardly between."
    )
    STUCK = "It stays constant at {value} from {stretch}, as a stuck sensor does."
    DEAD = "It is flat at about {value} from {stretch}, as with a dead sensor or a loose cable."
    UNKNOWN_SUBSET = "{title} is unknown: the reference has no such curves, so this one cannot be scored."
    NO_SUBSET = "It has no {columns}, so it is unknown which reference to score it against."
    NO_REFERENCE = "{title} has no reference to score it against. {cause}"
    GAP = "It has a gap: no values from {stretch}."


class Likeness(Kind):
    """Of a flagged curve. It is no fault of the recording, so the curve's departures are still looked for."""

    OTHER_SUBSET = "It looks like a curve of {title}."


class Remark(Kind):
    """What the score of one curve leaves out, or how a reference curve stands."""

    BEYOND_RANGE = "{count:#point} beyond the fitted range not scored"
    LACKS_SIGNALS = "Scored without {signals:and}"
    DEAD_SIGNALS = "Scored without {signals:and}, where the sensor looks dead or stuck"
    SET_ASIDE = "Set aside: new curves are not compared with it"
    TAKEN_BACK = "Taken back as normal"
    STANDS_APART = "One of a small group that stands apart"


class ReferenceWarning(Kind):
    SET_ASIDE = (
        "Unlike the rest of the reference, and set aside: {count:,} of {total:,} curves ({ids:list}). New curves like "
        "them are flagged. If they are normal, "
        "choose Reference in Review, and press Take back as normal (--take-back)."
    )
    DOUBTFUL = (
        "{count:,} of the {total:,} reference curves stand apart ({ids:list}), but were kept, since good curves of "
        "this process vary widely. New curves like them pass. If they are bad, give that verdict or leave them out."
    )
    NO_SPREAD = (
        "The reference has no spread: most of its curves are copies of one another. Any curve that differs from them "
        "is flagged, and the false-alarm rate means nothing."
    )


class ScoreWarning(Kind):
    OTHER_UNITS = "The new {what} are {ratio} times the reference's. Are they in other units?"
    BEYOND_RANGE = "Scored only within the fitted range, {stretch}, as they run beyond it: {ids:list}."
    OUTSIDE_FILTER = (
        "The reference holds only {condition}, and {count:#curve} of this batch have another value. "
        "To leave those out, filter the batch too (--only)."
    )
    NOT_SCORED = "{count:#curve} could not be scored, which counts as flagged: {ids:list}."
    SMALL_REFERENCE = (
        "The reference is too small for a false-alarm rate of {percent:g}%: that takes {needed:,} curves, "
        "and it has {size:,}. Expect about {expected:.2g}%."
    )
    WIDENED_LIMIT = (
        "A control limit for {percent:g}% false alarms needs {needed:,} curves, and there are {size:,}. It is "
        "estimated with a margin, so the rate is only approximate."
    )
    ROUGH_LIMIT = (
        "With {size:#curve}, the reference is too small for a firm control limit. It is set wide, so only large faults "
        "are flagged, and neither a pass nor a flag is certain."
    )
    RAISED_LIMIT = (
        "The control limit is raised by {count:#outlier} in the reference, so mild faults may pass. "
        "Look at the reference in Review, and leave out the curves that are bad."
    )
    NEVER_SCREENED = (
        "This result is from an earlier version, which did not look for bad curves in the reference. It seems to "
        "hold {count:,} ({ids:list}), so similar new curves may pass. Run the analysis again to set them aside."
    )
    VERDICTS_PENDING = "Your verdicts on {ids:list} change the reference only once you run the analysis again."
    LACKING_SIGNAL = "No curve has any values of {signals:and}. A fault there cannot be seen."
    RENEWED = (
        "This project was saved with an earlier score. Its scores and limit were worked out anew, so they may "
        "differ from those of an earlier report."
    )


class PredictionWarning(Kind):
    """Of the estimators."""

    OTHER_COLUMNS = "The columns have other names than those that were fitted. They are taken by their place."
    TYPICAL_TIMES = (
        "These curves have no `grid`, so they take the typical times of those fitted, whose own differ from these by "
        "{spread} on average. For their exact times in a search, pass Curves(values, times, ids) as X."
    )
    OTHER_DURATION = (
        "These curves are far longer or shorter than those fitted, so their cluster may be wrong: {ids:list}."
    )
    GLITCHES = "Overload codes and wild values count as missing: {curves:list}."
    NO_CLUSTER = "No point lies in the fitted range, so these curves get the label -1 and no probabilities: {ids:list}."
