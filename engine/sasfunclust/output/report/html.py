"""The report as one self-contained HTML file."""

import base64
from importlib.resources import files

from jinja2 import Environment

from sasfunclust.output.figures import render
from sasfunclust.output.report.blocks import PAGE_WIDTH, Plot, Report


def html_bytes(report: Report) -> bytes:
    def svg(plot: Plot) -> str:
        # As an image, nothing in a figure can act on the page.
        return base64.b64encode(render(plot.charts, "svg", (PAGE_WIDTH, plot.height), plot.columns)).decode()

    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(report=report, svg=svg).encode(errors="replace")
