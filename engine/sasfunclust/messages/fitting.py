"""What a person should look at before trusting a fit. Clusters are numbered from 1."""

from sasfunclust.messages.message import Kind


class FitWarning(Kind):
    OVERLOADS = "Overload codes are kept out of the fit: {curves:list}."
    WILD_VALUES = "Wild values, far from the points around them, are kept out of the fit: {curves:list}."
    DEAD_SIGNAL = (
        "The sensor looks dead or stuck in {count:#curve} ({spells}), flat at about {level} from {stretch}. "
        "They are analysed without this signal. If it is real, set Flat signals to Are real (--keep-flat)."
    )
    DEAD_CURVES = (
        "The sensor looks dead or stuck in {count:#curve} ({spells}), flat at about {level} from {stretch}. "
        "They are not analysed. If they are real, set Flat signals to Are real (--keep-flat)."
    )
    MOSTLY_FLAT = (
        "Of the {total:,} curves, {count:,} are flat ({spells}). Since they are the majority, they count as normal. "
        "If the sensor was dead, leave them out and run again."
    )
    SHARED_DETAIL = (
        "The curves share detail that {splines} splines cannot follow. It counts as noise and may hide "
        "the groups: use more splines, or leave their number automatic."
    )
    ROUGH_CURVES = (
        "These curves are so much rougher than all the others that they may hide the groups: {ids:list}. "
        "Leave them out and run again."
    )
    ONE_POPULATION = (
        "The curves vary smoothly, with no sign of separate groups. To divide them anyway, set the clusters."
    )
    CONTINUUM = (
        "The number of clusters is uncertain, since the curves change gradually from one to the next. Take the "
        "{clusters} clusters as a summary, not as separate kinds of curve."
    )
    CLUSTERS_AT_EDGE = (
        "{clusters} clusters were chosen, but {side} were not tried. The curves may hold {side} groups than these."
    )
    LAMBDA_AT_EDGE = (
        "Of the values that you gave for {name}, {value:.4g} was chosen, and no {side} one was tried. "
        "A better one may lie beyond; Auto tries the whole range."
    )
    STRONGEST_FUSION = (
        "The strongest fusion that was tried was chosen. The clusters are not affected, but where the heatmap is pale, "
        "the means may really be the same."
    )
    STRONGEST_SMOOTHING = (
        "The strongest smoothing that was tried was chosen, so the means show only their overall trend. "
        "No finer detail stands out from the noise."
    )
    VALIDATION_UNUSED = "The validation curves were not used: a measured number is judged on runs of its own tests."
    NOT_CONVERGED = "The fit has not converged. Raise the iteration limit, or try fewer clusters."
    EMPTY_CLUSTER = "Cluster {cluster} is empty. Use fewer clusters, or less fusion or smoothing."
    TINY_CLUSTER = "Cluster {cluster} is tiny, with {size:#curve}. If these are outliers, leave them out and run again."
    FUSED_EVERYWHERE = "Clusters {first} and {second} are fused everywhere. Use fewer clusters, or less fusion."
    PENALISED_MEAN = (
        "The smoothing or the fusion takes a mean away from its curves, by up to {size}, at time {time}. If both are "
        "at Auto, the curves are too few to be sure of a difference. Lower the fusion to see each mean alone."
    )
    STRAY_MEAN = (
        "A fitted mean leaves its curves, by {size} at time {time}. Do not rely on the means near that time. "
        "Run again with the start, the rule, the smoothing and the fusion at their defaults."
    )
    SHIFTED_TO_LIMIT = (
        "{share:.0%} of the curves are shifted as far as the limit of alignment allows. Raise it, or try warping."
    )
    GROUPS_UNRELIABLE = "{verdict} Do not rely on the groups given to other curves, or on where they differ."
    GROUPS_OFTEN_WRONG = "Do not rely on the group given to a single curve: it is wrong for {share:.0%} of them."
    GROUPS_ONLY_NEARBY = (
        "The accuracy falls to {accuracy:.0%} where a whole quarter of each group, in order of production, is held "
        "out. The groups are partly recognised by when their curves were made. For another lot or day, expect that "
        "figure."
    )
    LABELS_READ = "Labels were read as follows: {readings}."
    FEW_LABELS = "Group {group} has only {count:#label}: too few to know how well it is found."
    GROUP_MISTAKEN = "Only {share:.0%} of group {group} are found; it is mostly mistaken for {other}."


DEAD_SENSORS = (FitWarning.DEAD_SIGNAL, FitWarning.DEAD_CURVES)
_SEPARATELY = "If they are different programs or processes, analyse each by itself"


class Mix(Kind):
    """The curves may be of several processes. Each names the `column` to divide them by."""

    OF_A_COLUMN = (
        "These curves are a mix: the {count:,} values of {column} explain {share:.0%} of the differences between "
        f"them. {_SEPARATELY}."
    )
    IN_A_SIGNAL = (
        "These curves are a mix: the {count:,} values of {column} explain {share:.0%} of the differences in "
        f"{{signal}}. {_SEPARATELY}."
    )
    IN_DURATION = (
        f"These curves are a mix: their durations differ with the {{count:,}} values of {{column}}. {_SEPARATELY}."
    )
    OF_DURATIONS = (
        "These curves are a mix: their durations fall into {count} separate sets ({durations:list}). "
        f"{_SEPARATELY}."
    )


class MeasuredWarning(Kind):
    """About the lab's numbers, and their prediction."""

    MARK_READ = "In {column}, {text} was read as {number:g}. If that is wrong, write it without a mark for thousands."
    BOUNDS = "{column} has a bound such as {text} in {count:#cell}. The bound itself is learnt from."
    UNIT_OF_FEW = "A few cells of {column} are in {unit}, so all the others are taken to be in {unit} too."
    UNIT_UNCHECKED = "{what} is in {unit}, but the reference's tests state no unit. They are taken to be in {unit} too."
    MANY_ZEROS = "{column} is 0 in {count:#curve}. These count as measured; leave a cell blank if there was no test."
    WILD_TESTS = "These values of {column} lie so far from the rest that they are not learnt from: {tests:list}."
    INCOMPLETE_TESTS = "These tested curves lack a signal, and are not learnt from: {ids:list}."
    ALL_OUT_OF_LIMITS = "Every test of {column} is out of limits. Check the limits and their unit."
    FAR_LIMIT = "The limit {limit} is many times smaller or larger than the tests of {column}. Check its unit."
    NO_LIMIT = "There is no limit in {column} for {count:#curve} ({ids:list}), so they are unsure."
    UNREAD_CELLS = "{cause} Such a curve is neither passed nor rejected."
    OTHER_HEADING = "It has no column {column}, so {other} is not taken for its tests. If it is, give it that name."
    SURPRISING_TESTS = "These values of {column} are far from their prediction. Check for a typing error: {tests:list}."
    ONLY_NEARBY = (
        "The error of {column} is {error} where a whole quarter of the tests, in order of production, is held out. The "
        "prediction depends on curves that were made at about the same time. For another lot or day, expect that "
        "larger error, and do not rely on the intervals."
    )
    MOVED = (
        "Taken together, the untested curves are unlike the tested ones: {share:.0%} lie to one side of nearly all "
        "tests. The process may have drifted, and the stated error may not hold. Test some of them."
    )
    DISPROVED = (
        "The predictions of {column} no longer hold: only {inside:,} of {count:,} new tests fall in their intervals. "
        "Untested curves are now all unsure. Make a new reference that includes these tests."
    )
    OUTDATED = "Tests or limits of {column} have changed since the run. Run it again, to learn from them."
