"""The parts of `help()` that both estimators share."""

from inspect import cleandoc

_PARAMETERS = """group_by : "values" or "shape"
    What makes curves alike. By shape, their level or one dominant mode is set aside.
align : "none", "shift" or "warp"
    How much of their timing to ignore.
align_limit : float, default 0.15
    The farthest that a point may move, as a share of the duration.
n_basis : int, optional
    The number of splines, up to 200. By default 30, with any finer detail that all curves share.
order : int, default 4
    Of the splines; 4 is cubic.
knots : sequence of float, optional
    Interior knots, in the unit of time. By default closer together where more curves run.
penalised_derivative : int, default 2
    The derivative that smoothing acts on.
covariance : "auto", "equal", "diagonal" or "factor"
    How curves scatter within a cluster. The paper's is diagonal.
rank : int, optional
    The number of factors of the factor covariance.
init : "auto", "kmeans", "ward" or "mixture"
    The first grouping. With a named one, the knots, means and regions are the paper's.
start_number : int, optional
    From 1 to 6: the one automatic start to use, in place of the best of them.
max_iter, tol : default 500 and 1e-6
    A fit stops after so many iterations, or when one gains less than `tol` for each curve.
    Without a named `init`, it also stops once the curves' probabilities have settled.
random_state : int, RandomState or None, default 0
    For a named `init` and the paper's rule. The automatic way uses no random numbers."""

_ATTRIBUTES = """labels_ : array (curves,)
    Each curve's cluster, from 0.
regions_ : list
    Items with `cluster_a`, `cluster_b`, `signal`, `start`, `end` and `state`, "informative" or "fused".
    They cover the times at which both clusters have curves.
lambda_s_, lambda_l_, covariance_, rank_
    The values used.
log_likelihood_, objective_, converged_, n_iter_
    Of the fit. The objective includes the penalties.
proportions_ : array (clusters,)
mean_coefficients_, coefficient_covariance_, noise_variance_
    The parameters of the mixture that assigns the curves, in your units. With several signals, each is a tuple.
    Its means are penalised, so take the clusters' means from `mean_curves`.
aligned_ : Curves or None
    With `align`, the curves on the shared time axis.
warp_times_, warps_ : arrays (times,) and (curves, times), or None
    With `align`, shared times, and when each curve reaches them on its own clock.
classes_, confusion_, balanced_accuracy_
    With known groups: each cluster's group; held-out curves by known and predicted group; their mean recall.
accuracy_range_ : tuple
    With known groups: where the balanced accuracy lies, at 95%.
warnings_ : list of str
    What to look at before trusting the result.
n_features_in_, feature_names_in_
    The number of points, and a DataFrame's columns."""

_INPUTS = """X : Curves, or array of curves by points, or of curves by signals by points
    NaN is a missing point.
y : ignored
grid : array, optional
    The times: one vector, or a row for each curve. By default evenly spaced from 0 to 1.
known : sequence or str, optional
    Each curve's group, with None for an unknown; or the column of metadata that holds them."""


def documented[Class: type](estimator: Class) -> Class:
    for owner in (estimator, vars(estimator)["fit"]):
        text = cleandoc(owner.__doc__ or "")
        owner.__doc__ = text.format(parameters=_PARAMETERS, attributes=_ATTRIBUTES, inputs=_INPUTS)
    return estimator
