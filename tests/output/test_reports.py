import base64
import csv
import io
import re
import zipfile
from dataclasses import replace
from html import escape, unescape
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from sasfunclust.curves.curve_set import Source
from sasfunclust.output.charts.clusters import means_chart
from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.exporting import write_reports
from sasfunclust.output.figures import render
from sasfunclust.output.report import pdf
from sasfunclust.output.report.blocks import Report, Text
from sasfunclust.project import Cover, Verdict

NAMES = ("=1+1", "<b>x</b>", "$a_b$", "焊点一", "007")
SECTIONS = (
    "What to do next",
    "Their verdicts",
    "Unusual curves",
    "Findings",
    "Appendix: where each pair of clusters differs",
    "Appendix: how the model was chosen",
    "To repeat this analysis",
)


@pytest.fixture(scope="module")
def reports(awkward_project, tmp_path_factory):
    project = awkward_project.with_verdict("<u>late</u>", "007", Verdict("bad", "=cmd|' /C calc'!A0"))
    curves = replace(project.curves, sources=(Source("/private/place/welds.csv", "ab" * 32),))
    project = replace(project, curves=curves, cover=Cover("<script>t</script>", "A & B", "line one\nline\x00two"))
    folder = tmp_path_factory.mktemp("reports")
    write_reports(project, [folder / f"r.{kind}" for kind in ("html", "pdf", "xlsx")])
    return folder


def in_order(text):
    places = [text.index(section) for section in SECTIONS]
    return places == sorted(places)


def test_html_is_self_contained_and_escaped(reports):
    page = (reports / "r.html").read_text(encoding="utf-8")
    assert in_order(page)
    assert all(escape(name) in page for name in NAMES)
    assert not re.search(r"<script|<b>|<u>|<i>|https?://|/private", page)
    assert "welds.csv, SHA-256 " + "ab" * 32 in unescape(page)
    assert all(base64.b64decode(png).startswith(b"\x89PNG") for png in re.findall(r'base64,([^"]+)', page))


def test_a_saved_drawing_keeps_names_as_text(awkward_project):
    drawing = ElementTree.fromstring(render([means_chart(awkward_project.result)], "svg"))
    assert any("<i>new</i> & $" in text for text in drawing.itertext())


def test_pdf_has_its_text_and_figures(reports):
    pages = PdfReader(reports / "r.pdf").pages
    text = "\n".join(page.extract_text() for page in pages)
    assert len(pages) >= 3
    assert in_order(text)
    assert all(name in text for name in (*NAMES, "<script>t</script>", "calc"))
    assert sum(len(page.images) for page in pages) >= 5


def test_pdf_keeps_chinese_on_a_computer_without_such_a_font(monkeypatch):
    monkeypatch.setattr(pdf, "_fonts", lambda fonts=pdf._fonts()[:1]: fonts)  # noqa: B008
    page = PdfReader(io.BytesIO(pdf.pdf_bytes(Report("焊点 report", "", [Text("一号")])))).pages[0]
    assert "焊点" in page.extract_text()


def test_workbook_holds_text_as_text(reports):
    book = CalamineWorkbook.from_path(reports / "r.xlsx")
    header, *rows = book.get_sheet_by_name("scores_1", load_merged_cells=False).to_python()
    assert [row[0] for row in rows[:5]] == list(NAMES)
    assert rows[4][header.index("verdict")] == "bad"
    assert len(book.get_sheet_by_name("labels", load_merged_cells=False).to_python()) == 151
    with zipfile.ZipFile(reports / "r.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist() if name.endswith(".xml"))


def test_csv_disarms_formulas_and_follows_the_locale():
    table = {"=id": [*NAMES, "-5", "@x;y"], "x": [-1.5] * 6 + [None], "ok": [True] * 7}
    rows = list(csv.reader(io.StringIO(csv_bytes(table).decode())))
    assert [row[0] for row in rows] == ["'=id", "'=1+1", *NAMES[1:], "-5", "'@x;y"]
    assert rows[1][1:] == ["-1.5", "true"]
    assert csv_bytes(table, decimal_comma=True).decode().startswith("\ufeff'=id;x;ok\n'=1+1;-1,5;true\n")
