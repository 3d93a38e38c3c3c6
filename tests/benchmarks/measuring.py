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


def report(name, value, unit="", *, most=None, least=None):
    met = (most is None or value <= most) and (least is None or value >= least)
    target = "".join(
        f"  ({word} {limit:g})" for word, limit in (("at most", most), ("at least", least)) if limit is not None
    )
    print(f"{name:62} {value:9.3g} {unit}{target}{'' if met else '  MISSED'}", flush=True)
    if not met:
        missed.append(name)
