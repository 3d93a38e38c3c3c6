"""Signals made from two channels."""

import numpy as np
import pytest

from sasfunclust import InputError, analyse, read_curves
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.reading.survey import survey
from tests.programs import QUICK, welds, with_signal_set, write_long

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")

CURVES = welds({"A": 14, "C": 6})
CURRENT, VOLTAGE = (signal.values for signal in CURVES.signals)


def with_header(tmp_path, names, curves=CURVES):
    path = write_long(curves, tmp_path / "welds.csv")
    path.write_text(path.read_text("utf-8").replace("I [kA],U [V]", names), "utf-8")
    return path


def test_resistance_and_power_beside_a_channel(tmp_path):
    curves = read_curves(with_header(tmp_path, "I [kA],U [V]"), channel=["R = U / I", "I", "P=U*I"])
    assert [own.value_axis for own in curves.signals] == [Axis("R", "µΩ"), Axis("I", "kA"), Axis("P", "kW")]
    np.testing.assert_allclose(
        np.array(curves), np.stack([1000 * VOLTAGE / CURRENT, CURRENT, VOLTAGE * CURRENT], 1), 1e-3
    )


@pytest.mark.parametrize(
    ("names", "formula"),
    [
        ("Strom A1,Sp. 2", "R=Sp. 2/Strom A1"),
        ("I_curve,U_curve", "R=U/I"),
        ("a/b,c*d", "R=c*d/a/b"),
        ("电流,x", "R=x/电流"),
    ],
)
def test_whatever_the_channels_are_called(tmp_path, names, formula):
    path = with_header(tmp_path, names)
    for for_scoring in (False, True):
        curves = read_curves(path, channel=formula, for_scoring=for_scoring)
        np.testing.assert_allclose(curves.values, VOLTAGE / CURRENT, 1e-3)


def test_a_channel_that_only_looks_like_a_formula(tmp_path):
    np.testing.assert_allclose(read_curves(with_header(tmp_path, "k=1/2,U"), channel="k=1/2").values, CURRENT, 1e-3)


@pytest.mark.parametrize("text", ["R=U+I", "R=U/X", "R=U/I/2", "=U/I", "R=__import__('os').getcwd()*I"])
def test_nothing_else_is_computed(tmp_path, text):
    with pytest.raises(InputError, match=r"NAME=A/B or NAME=A\*B.*I, U"):
        read_curves(with_header(tmp_path, "I,U"), channel=text)


def test_a_divisor_near_zero_gives_missing_points(tmp_path):
    curves = with_signal_set(CURVES, 0, [0], np.where(np.arange(40) // 5 == 2, 0.1, CURRENT[0]))
    read = read_curves(with_header(tmp_path, "I,U", with_signal_set(curves, 0, [1], 0.0)), channel="R=U/I")
    assert [gone.id for gone in read.left_out] == ["W2"]
    assert np.flatnonzero(np.isnan(read.values[0, :25])).tolist() == [10, 11, 12, 13, 14]


def test_an_overload_code_is_still_told(tmp_path):
    reference = analyse(read_curves(with_header(tmp_path, "I,U"), channel="R=U/I"), **QUICK)
    overloaded = with_signal_set(CURVES, 0, [3], np.where(np.arange(40) == 9, 9999, CURRENT[3]))
    scores = reference.score(with_header(tmp_path, "I,U", overloaded))
    assert list(scores["where"].str.contains("overload code")) == [row == 3 for row in range(20)]


def test_channels_in_files_of_their_own_with_other_rates(tmp_path):
    for name, times in (("voltage", np.arange(20.0)), ("current", np.arange(0.0, 17, 2))):
        rows = [f"{t},{t + 1},{2 * t + 2}" if name == "voltage" else f"{t},{10 + t},{20 + t}" for t in times]
        (tmp_path / f"{name}.csv").write_text("\n".join(["time,W1,W2", *rows]))
    t = np.arange(17.0)
    curves = read_curves(tmp_path, channel="R=voltage/current")
    np.testing.assert_allclose(curves.curve(1), [t, (2 * t + 2) / (20 + t)])


def test_an_overload_code_of_a_slower_channel_stays_at_its_time(tmp_path):
    for name, times in (("voltage", np.arange(40.0)), ("current", np.arange(0.0, 40, 2))):
        rows = [f"{t},{9999 if (name, t) == ('current', 10) else 10 + t},{20 + t}" for t in times]
        (tmp_path / f"{name}.csv").write_text("\n".join(["time,W1,W2", *rows]))
    curves = read_curves(tmp_path, channel="P=voltage*current")
    assert curves.grid[curves.values[0] > 1e9].tolist() == [9, 10, 11]


def test_the_dialog_gets_its_picture_and_a_profile_keeps_it(tmp_path):
    found = survey([with_header(tmp_path, "I_curve,U_curve")], ReadOptions(channel="R=U/I"))
    assert list(found.channels) == ["I_curve", "U_curve", "R=U/I"]
    assert (found.voltage_and_current, found.plan.options.channel) == (("U_curve", "I_curve"), "R=U/I")
