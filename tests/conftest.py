import os
import sys
import time
import traceback
from dataclasses import replace

import pytest

from sasfunclust.curves.curve_set import Curves
from sasfunclust.home import HOME_VARIABLE
from sasfunclust.parallel import Workers
from sasfunclust.project import Project
from sasfunclust.settings import Settings
from sasfunclust.simulation.welds import simulate_welds
from tests.support import SHARED, with_fresh_run

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def own_home(monkeypatch, tmp_path_factory):
    """No test sees the user's preferences or profiles."""
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def no_special_signal(monkeypatch):
    """A script may ask several signals for `values` and get the first's. The product must say which it means."""

    def channel(curves):
        if curves.several_signals:
            callers = (frame.f_globals["__name__"] for frame, _ in traceback.walk_stack(sys._getframe(1)))
            caller = next(name for name in callers if name not in (Curves.__module__, "functools"))
            assert not caller.startswith("sasfunclust"), f"{caller} takes the first of several signals"
        return curves.channels[0]

    monkeypatch.setattr(Curves, "_channel", property(channel))


@pytest.fixture(autouse=True)
def small_learner(monkeypatch, request):
    """Where the learner is not what is tested, fewer landmarks and trees take a fraction of the time."""
    if request.path.parent.name != "prediction":
        monkeypatch.setattr("sasfunclust.prediction.learner._MOST_LANDMARKS", 150)
        monkeypatch.setattr("sasfunclust.prediction.learner._TREES_OF_A_CHECK", 10)


@pytest.fixture(autouse=True)
def coarse_searches(monkeypatch, request):
    """Likewise for the stretches that are searched for gaps, and the cells in which spreads are compared."""
    if request.path.parent.name != "means" and request.path.stem not in ("test_stretches", "test_invariance"):
        monkeypatch.setattr("sasfunclust.initialisation.stretches._WIDTHS", (4,))
        monkeypatch.setattr("sasfunclust.means.spread._MOST_CELLS", 6)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the outside data (../shared) is not here")
    return SHARED


@pytest.fixture(scope="module")
def workers():
    with Workers(2) as pool:
        deadline = time.monotonic() + 120
        while not pool.ready() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert pool.ready()
        yield pool


@pytest.fixture(scope="session")
def weld_project():
    """150 simulated welds without expulsions, in three clusters."""
    settings = Settings(clusters=(3,), lambda_s=(1e-5, 1e-4), lambda_l=(30.0, 120.0))
    project = Project(simulate_welds(150, expulsion_rate=0, seed=5).curves, settings=settings)
    return with_fresh_run(project)


@pytest.fixture(scope="session")
def awkward_project(weld_project):
    """The same, with a batch of flagged welds whose names try to be formulas, markup and maths."""
    batch = simulate_welds(6, expulsion_rate=1, seed=6).curves
    batch = replace(batch, ids=("=1+1", "<b>x</b>", "$a_b$", "焊点一", "007", "$\\frac{$"))
    result = weld_project.result
    named = replace(result, legend=result.legend.renamed(0, "<i>new</i> & $x$"))
    return weld_project.with_result(named).with_batch("<u>late</u>", batch)
