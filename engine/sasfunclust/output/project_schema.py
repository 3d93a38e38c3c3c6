"""The names in a project file. They are the format; the code's own names may change freely.

Each type lists its stored keys. `key=field` is for a field that the code calls something else.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from sasfunclust.alignment.aligner import Aligner
from sasfunclust.alignment.matching import Matcher
from sasfunclust.alignment.tracing import Tracer
from sasfunclust.alignment.warps import Warps
from sasfunclust.comparison.agreement import Comparison
from sasfunclust.comparison.stability import Stability
from sasfunclust.curves.curve_set import Axis, Channel, Curves, LeftOut, Source
from sasfunclust.curves.filters import Condition
from sasfunclust.curves.measurements import Measurements
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.curves.recipe import Recipe
from sasfunclust.division import Division, Share, Subset
from sasfunclust.findings.result import Legend, Result
from sasfunclust.means.averages import Averages
from sasfunclust.means.spread import WiderSpread
from sasfunclust.messages.fitting import FitWarning, MeasuredWarning, Mix
from sasfunclust.messages.message import Message, Plain
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.messages.scoring import ReferenceWarning
from sasfunclust.messages.subsets import SubsetWarning
from sasfunclust.model.basis import Basis
from sasfunclust.model.components import Components
from sasfunclust.model.fitted_model import Fit, Model
from sasfunclust.model.fused_means import FusedMeans
from sasfunclust.model.parameters import Covariance, Parameters, SignalParameters
from sasfunclust.model.projection import Scaling
from sasfunclust.model.space import SplineSpace
from sasfunclust.model.specification import Specification
from sasfunclust.monitoring.baseline import Baseline, Standing
from sasfunclust.monitoring.delays import UsualTiming
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.examples import Examples
from sasfunclust.monitoring.extents import UsualExtents
from sasfunclust.monitoring.profiles import Profiles
from sasfunclust.prediction.classifier import Classifier
from sasfunclust.prediction.coverage import Cloud
from sasfunclust.prediction.forest import Forest
from sasfunclust.prediction.grades import Grades
from sasfunclust.prediction.known_groups import Known
from sasfunclust.prediction.learner import Learner
from sasfunclust.prediction.limits import Limits
from sasfunclust.prediction.measured import Measured
from sasfunclust.prediction.numbers import NumberModel
from sasfunclust.prediction.patterns import Patterns
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.prediction.predictor import Estimates, Predictor
from sasfunclust.prediction.skill import HeldOut
from sasfunclust.prediction.traces import Traces
from sasfunclust.prediction.views import Views
from sasfunclust.project import Cover, Project, Verdict
from sasfunclust.selection.candidates import Candidate, Search
from sasfunclust.settings import Settings

SCHEMA: dict[type, str] = {
    Project: """curves read_options recipe settings runs current batches verdicts false_alarm_rate order_by
        metadata_files validation cover date_order bad_marker by division subset""",
    Division: "subsets recipe settings durations unplaced",
    Subset: "name share recipe settings runs current warnings set_alone",
    Share: "rows signals",
    Verdict: "verdict note",
    Cover: "title author remarks",
    Curves: "channels ids time_axis metadata has_times messages sources left_out read_with",
    Channel: "values grid axis",
    LeftOut: "id place reason metadata",
    Axis: "name unit",
    Source: "path sha256",
    ReadOptions: """layout separator decimal encoding skip_rows header_rows sheet id_column time_column channel missing
        time_step time_unit value_unit table segments first_row footer_rows roles subfolders""",
    Recipe: """exclude start_at_zero threshold stretch every smooth derivative crop_start crop_end normalise signals
        signal only keep_flat""",
    Condition: "column values date_order",
    Settings: """clusters lambda_s lambda_l n_basis order knots penalised_derivative covariance rank init seed folds
        rule margins max_iter tol group_by align align_limit known measured spec_min spec_max start_number""",
    # A run's prepared curves and overview follow from the rest, with `warps` and `components`.
    Result: """fit look=legend recipe settings search warnings baseline lambda_s_range lambda_l_range stability
        comparison aligner warps components known mix measured averages spreads""",
    Aligner: "tracer matcher templates grids bridged of_cluster",
    Tracer: "times stretches centred usual scales",
    Matcher: "kind reach toll",
    Warps: "times own targets",
    Components: "scores shares directions",
    UsualTiming: "centres spread ordinary",
    Legend: "names colours known",
    Fit: "model probabilities log_likelihood trace converged",
    Model: "specification spaces parameters fused",
    FusedMeans: "times values seen reached",
    Averages: "times counts values squares",
    WiderSpread: "signal wider narrower start end ratio",
    Specification: "clusters bases covariance rank shrinkage lambda_s lambda_l uninformative temperature",
    SplineSpace: "basis scaling detail",
    Basis: "breaks order penalised_derivative",
    Scaling: "offset scale",
    Parameters: "proportions signals",
    SignalParameters: "means covariance",
    Covariance: "variances noise loadings",
    Search: "candidates by_clusters choice reasons warnings",
    Candidate: """clusters lambda_s lambda_l score standard_error fused_fraction error_within error_overall covariance
        rank distinct""",
    Baseline: """times units distances extents centres scales held_out broken renewed timing standing examples widened
        aligner""",
    Standing: "set_aside taken_back judged_bad doubtful ranked",
    Examples: "profiles offsets groups lateness allowances",
    Distances: "known",
    Profiles: "values jolts",
    UsualExtents: "durations gap step standstill vouched leniency",
    Known: "names labels confusion readings classifier accuracy_range accuracy_from_afar",
    Classifier: "learner sharpness",
    Measured: "model predictions grades warnings outdated",
    NumberModel: "predictor stratum signals usual noun",
    Predictor: "learner centre scale bounds counts scatters difficulties reach blind_reaches far cloud held_out skill",
    Cloud: "directions tests",
    HeldOut: "ids measured predicted guessed reaches runs from_afar",
    Learner: "views kernels coefficients intercept forest forest_weight levels",
    Views: "signals offsets scales landmarks patterns",
    Traces: "values log_durations",
    Patterns: "dilations filters levels",
    Forest: "roots children features thresholds values",
    Predictions: "estimates tests limits never_negative judges",
    Estimates: "values reaches beyond blind places",
    Measurements: "axis values sides readings",
    Limits: "low high warnings",
    Grades: "known cuts by_lower_limit by_upper_limit",
    Stability: "resamples overlap recovered informative",
    Comparison: "methods labels agreement failures",
}


def fields_by_key(kind: type) -> dict[str, str]:
    entries = [entry.split("=") for entry in SCHEMA[kind].split()]
    return {entry[0]: entry[-1] for entry in entries}


_FAMILIES = Plain, Guess, Note, FitWarning, MeasuredWarning, Mix, ReferenceWarning, SubsetWarning
_KINDS = {f"{family.__name__}.{kind.name}": kind for family in _FAMILIES for kind in family}


def stored_message(message: Message) -> dict[str, Any]:
    kind = f"{type(message.kind).__name__}.{message.kind.name}"
    return {"kind": kind, "facts": dict(message.facts), "signal": message.signal, "text": str(message)}


def restored_message(stored: dict[str, Any]) -> Message:
    """If its kind has since gone, or is worded from other facts, the sentence stands as it was saved."""
    with suppress(KeyError):
        message = replace(_KINDS[stored["kind"]](**stored["facts"]), signal=stored["signal"])
        str(message)
        return message
    return Plain.TEXT(text=stored["text"])
