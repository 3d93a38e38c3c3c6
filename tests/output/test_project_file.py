import io
import json
import re
import zipfile
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sasfunclust import InputError, open_project
from sasfunclust.findings.result import Result
from sasfunclust.inspection import inspect
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.output.project_file import FORMAT_VERSION, load_project, save_project
from sasfunclust.output.project_schema import SCHEMA, fields_by_key, restored_message, stored_message
from sasfunclust.parallel import one_thread
from sasfunclust.project import Cover, Verdict
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.subsets.review import review

KEPT = Path(__file__).with_name("projects")


def assert_same(a, b):
    if is_dataclass(a):
        for field in fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name))
    elif isinstance(a, dict):
        assert_same(tuple(a.items()), tuple(b.items()))
    elif isinstance(a, tuple):
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(a, b)


def test_everything_survives_a_save(awkward_project, tmp_path):
    builder, project = ResultBuilder(), awkward_project
    project = project.with_result(builder.with_comparison(builder.with_stability(project.result, 2)))
    project = replace(
        project, recipe=replace(project.recipe, derivative=1, exclude=("S0002",)), cover=Cover("Ü", "Me", "a\nb")
    )
    project = project.with_run(builder.analyse(project.curves, project.recipe, project.result.pinned()))
    project = project.with_verdict("Reference", "S0001", Verdict("bad", "焊"))
    save_project(project, tmp_path / "a.sasf")
    with one_thread():  # the map is computed again, and threads would change its last digits
        assert_same(project, load_project(tmp_path / "a.sasf"))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_project_of_every_format_version_opens_whole(version):
    project = load_project(KEPT / f"version{version}.sasf")
    result = project.result
    assert (len(project.curves), len(project.runs), result.recipe.steps()) == (
        24,
        2,
        ["leave out 1 curve", "keep 1 point in 2"],
    )
    assert (result.legend.names[0], project.cover.title, project.read_options.time_unit) == (
        "fresh",
        "Kept for tests",
        "ms",
    )
    assert project.verdict("Later", "S0001") == Verdict("bad", "expulsion")
    assert (len(result.search.candidates), result.stability.resamples, len(result.comparison.methods)) == (2, 2, 8)
    np.testing.assert_allclose(result.fit.model.classify(result.curves)[1].sum(), result.fit.log_likelihood)
    assert inspect(project).batches[1].flagged.all()


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_saved_project_keeps_its_means_and_regions(version):
    """The values are those that the last release with format 3 gave, and for later formats their own release."""
    analysis = open_project(KEPT / f"version{version}.sasf")
    saved = pd.read_csv(KEPT / "means_and_regions.csv").query(f"version == {version}")
    fused = analysis.regions.query("state == 'fused'")
    found = [*analysis.means.cluster_1[::10], *analysis.means.cluster_2[::10], *fused.start, *fused.end]
    np.testing.assert_allclose(found, saved.value, rtol=1e-5)
    assert fused.largest_missed.notna().all()


def test_version_2_gives_the_specification_that_its_run_had_and_the_facts_in_its_notes():
    """Simulated curves on a running clock, with three signals and known groups, saved by that release."""
    project = load_project(KEPT / "version2_signals.sasf")
    result = project.result
    assert project.curves.signal_names == ("a", "b", "c")
    assert project.curves.notes[0].endswith("channels a, b, c, each from its own start")
    assert Guess.OWN_START() in project.curves.messages
    assert load_project(KEPT / "version2.sasf").curves.messages[0].kind is Note.SIMULATED
    chosen = result.fit.model.specification
    assert (chosen.covariance, chosen.shrinkage, chosen.uninformative) == ("shrunk", 0.1, (0, 2))
    assert np.array_equal(result.fit.model.classify(result.curves)[0].argmax(axis=1), result.fit.labels)
    assert not ResultBuilder().with_stability(result, 2).signals[0].stability.informative.any()


def test_a_message_whose_kind_or_facts_have_changed_keeps_its_sentence():
    stored = stored_message(message := FitWarning.TINY_CLUSTER(cluster=2, size=1))
    assert restored_message(stored) == message
    for change in ({"kind": "FitWarning.GONE"}, {"facts": {"number": 2}}):
        assert str(restored_message(stored | change)).startswith("Cluster 2 is tiny, with 1 curve.")


def test_the_schema_names_every_field():
    for kind in SCHEMA:
        derived = {"curves", "overview"} if kind is Result else set()
        stored = set(fields_by_key(kind).values()) - ({"warps", "components"} if kind is Result else set())
        assert stored == {field.name for field in fields(kind)} - derived


def test_version_3_with_subsets_opens_whole():
    """Simulated welds of three programs, with a filter and a dead lead."""
    project = load_project(KEPT / "version3_subsets.sasf")
    assert (project.by, project.recipe.steps()) == (("Program",), ["take only Program=A,C,D"])
    assert [len(result.curves) for result in project.results] == [12, 8]
    assert project.results[0].warnings[0].kind is FitWarning.DEAD_SIGNAL
    assert [own.subset for own in review(project).unjudged] == ["D"]


@pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
@pytest.mark.parametrize("name", ["measured", "known"])
def test_a_saved_learner_still_predicts_the_same(name):
    """Simulated curves of two signals. Every view, every kind of kernel and the forest have a part in the blend."""
    analysis = open_project(KEPT / f"version3_{name}.sasf")
    scores = analysis.scores("new")
    saved = pd.read_csv(KEPT / f"version3_{name}.csv")
    np.testing.assert_allclose(scores[saved.columns], saved, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("name", ["", "_subsets", "_measured", "_known"])
def test_the_current_version_is_written_with_the_keys_of_its_kept_file(tmp_path, name):
    """A renamed field must not change the format unnoticed."""

    def keys(path):
        with zipfile.ZipFile(path) as archive:
            documents = [archive.read(name).decode() for name in archive.namelist() if name.endswith(".json")]
            return sorted(re.findall(r'"([^"]+)": ', "".join(documents)))

    kept = KEPT / f"version{FORMAT_VERSION}{name}.sasf"
    save_project(load_project(kept), tmp_path / "again.sasf")
    assert keys(tmp_path / "again.sasf") == keys(kept)


def rewritten(path, change):
    with zipfile.ZipFile(KEPT / "version1.sasf") as source, zipfile.ZipFile(path, "w") as target:
        members = {name: source.read(name) for name in source.namelist()}
        document = json.loads(members.pop("project.json"))
        change(document, members)
        for name, content in {**members, "project.json": json.dumps(document)}.items():
            target.writestr(name, content)
    return path


def pickled(document, members):
    np.save(stream := io.BytesIO(), np.array([{}]))
    members["arrays/0.npy"] = stream.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d, _: d.update(version=99, written_by="9.0"), r"newer SaS-Funclust \(9.0\)"),
        (lambda d, _: d["project"]["curves"]["ids"].pop(), "damaged"),
        (lambda d, _: d["project"].update(current=7), "damaged"),
        (lambda d, _: d["project"]["cover"].update(title=5), "damaged"),
        (lambda d, _: d["project"]["runs"][0]["look"]["names"].pop(), "damaged"),
        (lambda _, members: members.pop("arrays/3.npy"), "damaged"),
        (pickled, "damaged"),
    ],
)
def test_altered_projects_are_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load_project(rewritten(tmp_path / "a.sasf", change))


def test_truncated_or_flipped_bytes_are_noticed(tmp_path):
    whole = (KEPT / "version1.sasf").read_bytes()
    for damaged in (b"", whole[: len(whole) // 2], whole[:900] + b"\xff" * 9 + whole[909:]):
        (tmp_path / "a.sasf").write_bytes(damaged)
        with pytest.raises(InputError, match=r"a\.sasf is damaged"):
            load_project(tmp_path / "a.sasf")


def test_a_factor_that_version_1_chose_by_itself_becomes_grouping_by_shape(tmp_path):
    def change(document, _):
        document["project"]["runs"][0]["settings"].update(covariance="auto", rank=None)

    runs = load_project(rewritten(tmp_path / "a.sasf", change)).runs
    assert [run.settings.group_by for run in runs] == ["shape", "values"]


def test_a_version_1_project_says_that_its_limit_is_new():
    assert any("worked out anew" in warning for warning in inspect(load_project(KEPT / "version1.sasf")).warnings)
