import numpy as np
import pandas as pd
import pytest

from sasfunclust import InputError, SasFunclust, SasFunclustCV, read_curves
from sasfunclust.curves.preparation import prepare
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.curves.recipe import Recipe
from tests.support import SHARED

FORMS = sorted(path.name for path in SHARED.glob("inputs/*") if path.name not in ("bad", "README.md")) or ["absent"]


@pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_odd_and_even_welds(shared, form):
    curves = read_curves(shared / "inputs" / form)
    labels = SasFunclustCV(2, lambda_s=1e-4).fit(curves).labels_[np.argsort(curves.ids)]
    assert sorted(curves.ids) == [f"W{n:02}" for n in range(1, 19)]
    assert labels.tolist() == [labels[0], 1 - labels[0]] * 9


def test_bad_files_are_refused_by_name(shared):
    paths = list((shared / "inputs" / "bad").iterdir())
    assert paths
    for path in paths:
        with pytest.raises(InputError, match=path.name + ", line 9, column W05" * ("typo" in path.name)):
            read_curves(path)


def test_the_papers_preparation_of_the_welds(shared):
    prepared = prepare(read_curves(shared / "data/welds/resistance.csv"), Recipe(every=2, derivative=1))
    np.testing.assert_allclose(prepared.values, read_curves(shared / "data/welds/derivative.csv").values, atol=1e-3)


def test_growth_velocities(shared):
    prepared = prepare(read_curves(shared / "data/growth/height.csv"), Recipe(derivative=1, crop_start=2, crop_end=17))
    expected = read_curves(shared / "data/growth/velocity.csv")
    evenly_spaced = ~np.isin(expected.grid, [2, 8])  # where the spacing changes, that file uses a first-order formula
    np.testing.assert_array_equal(prepared.grid, expected.grid)
    np.testing.assert_allclose(prepared.values[:, evenly_spaced], expected.values[:, evenly_spaced], atol=1e-3)


def exports():
    listing = SHARED / "exports/expected.csv"
    return pd.read_csv(listing, dtype=str).fillna("").values.tolist() if listing.exists() else []


@pytest.mark.parametrize(("name", "channel", "first", "last", "unit"), exports())
def test_every_export_gives_its_twelve_curves(shared, name, channel, first, last, unit):
    first_of_two = "1" if name == "blocks_between_notes" else None
    curves = read_curves(shared / "exports" / name, channel=channel or None, segments=first_of_two)
    assert len(curves) == 12
    assert not first or curves.curve(0)[0][[0, -1]] == pytest.approx([float(first), float(last)])
    assert unit in ("", curves.value_axis.unit)
    assert len(set(zip(SasFunclust(2).fit(curves).labels_, np.arange(12) % 2, strict=True))) == 2


def field_files():
    listing = SHARED / "field/expected.csv"
    return pd.read_csv(listing, dtype=str).fillna("").to_dict("records") if listing.exists() else []


@pytest.mark.parametrize("case", field_files(), ids=lambda case: case["input"])
def test_every_field_file_gives_its_answer(shared, case):
    path = shared / "field" / case["input"]
    answer = {}
    try:
        read_curves(path)
    except Ambiguity as asked:
        offered = [choice for choice in asked.choices if case["channel"] in ("?", choice)]
        answer = {asked.option: offered[0]}
    assert case["channel"] == "?" or answer == ({"channel": case["channel"]} if case["channel"] else {})
    curves = read_curves(path, **answer)
    times, values = curves.curve(0)
    assert len(curves) - (case["input"] == "one_aborted_test") == int(case["curves"])
    assert len(times) == int(case["points"])
    assert case["time_unit"] in ("", curves.time_axis.unit)
    if case["value"]:
        place = np.abs(times - float(case["time"] or times[0])).argmin()
        assert values[place] == pytest.approx(float(case["value"]), rel=1e-4)
    if case["metadata"]:
        column, texts = case["metadata"].split("=")
        assert curves.metadata[column] == tuple(texts.split())


def test_the_labs_results_keep_their_names(shared):
    curves = read_curves(shared / "data/lab_records/reference.csv", channel=["I_curve", "U_curve"])
    truth = pd.read_csv(shared / "data/lab_records/reference_truth.csv", dtype=str)
    assert (curves.ids, curves.metadata["Program"]) == (tuple(truth.No), tuple(truth.Program))
    assert {"Gun", "Date", "Set kA", "D1", "D2", "Nugget", "Verdict"} < set(curves.metadata)
