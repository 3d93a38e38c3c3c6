"""Timing, and printing each figure beside its target."""

import time

missed = []


def seconds(work, repeats=3):
    """The shortest of a few runs, which is the one least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def yardstick():
    """Seconds that a plain Gaussian mixture takes on the paper's third scenario. Call it on one thread."""
    from sklearn.mixture import GaussianMixture

    from sasfunclust import read_curves
    from tests.support import SHARED

    values = read_curves(SHARED / "data/scenarios/scenario3.csv").values
    mixture = GaussianMixture(4, covariance_type="tied", n_init=10, random_state=0)
    taken = seconds(lambda: mixture.fit(values), 7)
    report("The yardstick", taken, "s")
    return taken


def report(name, value, unit="", *, most=None, least=None):
    met = (most is None or value <= most) and (least is None or value >= least)
    target = "".join(
        f"  ({word} {limit:g})" for word, limit in (("at most", most), ("at least", least)) if limit is not None
    )
    print(f"{name:62} {value:9.3g} {unit}{target}{'' if met else '  MISSED'}", flush=True)
    if not met:
        missed.append(name)
