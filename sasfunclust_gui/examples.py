"""Simulated projects to try the application on."""

from collections.abc import Callable
from functools import partial

from sasfunclust.project import Project
from sasfunclust.simulation.records import simulate_records
from sasfunclust.simulation.scenarios import simulate_scenario
from sasfunclust.simulation.welds import simulate_welds, with_monitor_signals

PROGRAMS = "A lab's records of four weld programs (simulated)"
WELDS = "One weld program with electrode wear (simulated)"


def _programs() -> Project:
    reference, later = simulate_records()
    return Project(reference).with_batch("Next shift (simulated)", later)


def _welds() -> Project:
    later = with_monitor_signals(simulate_welds(60, expulsion_rate=0.06, seed=3, first=391), seed=3)
    reference = with_monitor_signals(simulate_welds(300, seed=1), peeled=45, seed=1)
    return Project(reference).with_batch("Next shift (simulated)", later)


def _scenario(number: int) -> Project:
    return Project(simulate_scenario(number).curves)


EXAMPLES: dict[str, Callable[[], Project]] = {
    PROGRAMS: _programs,
    WELDS: _welds,
    **{f"The paper's scenario {n}: {n + 1} clusters (simulated)": partial(_scenario, n) for n in (1, 2, 3)},
}
