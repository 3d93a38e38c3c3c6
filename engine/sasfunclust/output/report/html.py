"""The report as one self-contained HTML file."""

import base64
from importlib.resources import files

from jinja2 import Environment

from sasfunclust.output.report.blocks import Plot, Report


def html_bytes(report: Report) -> bytes:
    def picture(plot: Plot) -> str:
        return base64.b64encode(plot.png).decode()

    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(report=report, picture=picture).encode(errors="replace")
