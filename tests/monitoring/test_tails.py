"""A process that varies in a few ways, with little noise, has a tail that is no fault."""

import numpy as np
import pytest

from sasfunclust import analyse
from sasfunclust.curves.from_arrays import as_curves
from tests.programs import QUICK

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")


def peaks(rng, count, late=0):
    t = np.linspace(0, 1, 80)
    delays = np.r_[rng.normal(size=count - late), np.full(late, 6)][:, None]
    course = rng.normal(1, 0.01, (count, 1)) * (1 + 0.2 * np.exp(-(((t - 0.35 - 0.03 * delays) / 0.25) ** 2)))
    return as_curves(course + rng.normal(0, 0.003, course.shape), t)


def test_the_tail_stays_and_the_faults_beyond_it_go():
    good_aside = []
    false_alarms = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        analysis = analyse(peaks(rng, 113, late=3), **QUICK)
        assert {"111", "112", "113"} <= set(analysis.set_aside)
        good_aside.append(len(analysis.set_aside) - 3)
        flagged = analysis.score(peaks(rng, 205, late=5)).flagged
        assert flagged[200:].all()
        false_alarms.append(flagged[:200].mean())
    assert np.mean(good_aside) <= 2
    assert np.mean(false_alarms) < 0.025
