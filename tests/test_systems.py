"""What differs between systems, or fails outside the program: names, drives, locks, pipes and clusters."""

import os
import subprocess
import sys
import time
from concurrent.futures import Future
from pathlib import Path

import pandas as pd
import pytest

from sasfunclust.cli import main
from sasfunclust.commands import fit
from sasfunclust.commands.executors import open_executor
from sasfunclust.monitor import SILENT
from sasfunclust.output.atomic import write_files
from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.repeat_command import windows_quoted
from sasfunclust.output.report.blocks import Report, Text
from sasfunclust.output.report.pdf import pdf_bytes
from sasfunclust.output.tables import curves_table
from sasfunclust.parallel import Remote, run_tasks
from sasfunclust.simulation.welds import simulate_welds

QUICK = ["--clusters", "2", "--lambda-s", "1e-6", "--lambda-l", "30", "--jobs", "1"]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, first in (("run[1]", 1), ("run1", 100), ("w2", 200), ("w10", 300)):
        Path(f"{name}.csv").write_bytes(csv_bytes(curves_table(simulate_welds(10, first=first).curves)))


@pytest.mark.parametrize(("given", "firsts"), [("run[1].csv", ["S0001"]), ("w*.csv", ["S0200", "S0300"])])
def test_brackets_are_part_of_a_name_and_matches_come_in_natural_order(files, given, firsts):
    command = [sys.executable, "-m", "sasfunclust", "fit", given, *QUICK, "--out", "o"]
    printed = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert pd.read_csv("o/labels.csv").id[::10].tolist() == firsts
    assert b"?" not in printed.stdout


def test_a_pipe_carries_every_letter(tmp_path):
    command = [sys.executable, "-m", "sasfunclust", "fit", "Ω焊.csv", "--out", tmp_path]
    printed = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "Ω焊.csv" in printed.stderr.decode()


def test_a_missing_drive_is_named(files, monkeypatch, capsys):
    monkeypatch.setattr(os.path, "exists", lambda _: False)
    assert main(["fit", "w2.csv", *QUICK, "--out", "results"]) == 2
    assert "is not there" in capsys.readouterr().err


def test_a_locked_result_stops_the_run_before_it_starts_or_else_loses_nothing(files, monkeypatch, capsys):
    assert main(["fit", "w2.csv", *QUICK, "--out", "o"]) == 0
    analysed, runs = fit.analyse_project, []

    def locking(*arguments, **options):
        runs.append(Path("o/means.csv").chmod(0o444))
        return analysed(*arguments, **options)

    monkeypatch.setattr(fit, "analyse_project", locking)
    assert main(["fit", "w10.csv", *QUICK, "--out", "o"]) == main(["fit", "w10.csv", *QUICK, "--out", "o"]) == 2
    assert len(runs) == 1
    assert "The new results are in" in capsys.readouterr().err
    assert [pd.read_csv(path).id[0] for path in sorted(Path("o").rglob("labels.csv"))] == ["S0200", "S0300"]


@pytest.mark.parametrize(
    ("argument", "quoted"),
    [(r"C:\a\b.csv", r"C:\a\b.csv"), (r"C:\R&D\a.csv", r'"C:\R&D\a.csv"'), ("a b\\", '"a b\\\\"'), ("5%x", '"5"^%"x"')],
)
def test_arguments_are_quoted_for_the_command_prompt(argument, quoted):
    assert windows_quoted(argument) == quoted


def test_a_killed_write_is_cleared_by_the_next_but_a_live_one_is_not(tmp_path):
    code = "import os, pathlib; from sasfunclust.output.atomic import write_files as w; "
    subprocess.run([sys.executable, "-c", code + "w({pathlib.Path('a'): lambda _: os._exit(1)})"], cwd=tmp_path)
    assert len(os.listdir(tmp_path)) == 2
    # Killed between moving a file out of the way and moving its successor in.
    (tmp_path / "kept").write_bytes(b"displaced")
    code += "P = pathlib.Path; move = P.replace; P.replace = lambda a, b: move(a, b) and os._exit(1); "
    subprocess.run([sys.executable, "-c", code + "w({P('kept'): b'new', P('a'): b'new'})"], cwd=tmp_path)
    assert not (tmp_path / "kept").exists()
    write_files({tmp_path / "b": lambda stream: write_files({tmp_path / "c": b"inner"}) or stream.write(b"outer")})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "b": b"outer",
        "c": b"inner",
        "kept": b"displaced",
    }


def test_a_window_that_cannot_load_leaves_a_log(tmp_path):
    code = "import sys; sys.modules['PySide6'] = None; from sasfunclust_gui.app import main; sys.exit(main([]))"
    variables = os.environ | {"SASFUNCLUST_HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    assert subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True).returncode == 2
    assert "PySide6" in (tmp_path / "errors.log").read_text(encoding="utf-8")


@pytest.mark.parametrize(("text", "told"), [("שלום", True), ("สวัสดี", True), ("नमस्ते", True), ("焊点 Ω é", False)])
def test_the_pdf_says_which_scripts_it_cannot_set(text, told, tmp_path):
    from pypdf import PdfReader

    (tmp_path / "a.pdf").write_bytes(pdf_bytes(Report("Title", "", [Text(text)])))
    assert ("web report" in " ".join(PdfReader(tmp_path / "a.pdf").pages[0].extract_text().split())) == told


class DroppingCluster(Remote):
    """It never seems lost, yet fails every task."""

    def submit(self, *_):
        future = Future()
        future.set_exception(ConnectionError("a worker has left"))
        return future

    def is_lost(self):
        return False


def test_a_task_that_a_cluster_drops_is_done_here_and_its_own_error_still_shows():
    tasks = [lambda _, number=number: 12 // number for number in range(4)]
    assert dict(run_tasks(tasks[1:], DroppingCluster(), SILENT)) == {0: 12, 1: 6, 2: 4}
    with pytest.raises(ZeroDivisionError):
        dict(run_tasks(tasks, DroppingCluster(), SILENT))


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_work_goes_on_here_when_a_cluster_is_lost(lost, capsys):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "n_workers": 1, "processes": False}
    tasks, found = [lambda _, number=number: number for number in range(100)], {}
    with (
        distributed.LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        open_executor(1, cluster.scheduler_address) as executor,
    ):
        for place, outcome in run_tasks(tasks, executor, SILENT):
            if not found:
                cluster.scale(0) if lost == "workers" else cluster.close()
                deadline = time.monotonic() + 60
                while lost == "workers" and cluster.scheduler.workers and time.monotonic() < deadline:
                    time.sleep(0.01)  # or the last tasks could be done before the worker has gone
            found[place] = outcome
    assert found == {number: number for number in range(100)}
    assert "Going on here" in capsys.readouterr().err
