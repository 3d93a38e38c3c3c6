"""What is said of one subset, such as a weld program, that could not be analysed like the others."""

from sasfunclust.messages.message import Kind


class SubsetWarning(Kind):
    TOO_FEW = "With {count:#curve} it has too few to compare new ones with; that takes {needed}."
    ALL_DEAD = (
        "Its sensor looks dead or stuck in {count:,} of its {total:,} curves, so they are no reference. "
        "If they are real, set Flat signals to Are real (--keep-flat)."
    )
    FAILED = "Its analysis failed. {cause}"
    ONE_GROUP = "With {count:#curve} it has too few to look for clusters; that takes {needed}."
    NOT_AS_ASKED = "It could not be grouped as asked, so it is taken as one group. {cause}"
    WITHOUT_SIGNALS = "It is analysed without {signals:and}, of which it has no values."
    DEAD_SIGNALS = (
        "It is analysed without {signals:and}, as most of its curves have a dead sensor or no values there. "
        "A fault there cannot be seen."
    )
