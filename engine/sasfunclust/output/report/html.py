"""The report as one self-contained HTML file."""

from base64 import b64encode
from importlib.resources import files

from jinja2 import Environment

from sasfunclust.output.report.blocks import Report


def html_bytes(report: Report) -> bytes:
    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(report=report, b64encode=b64encode).encode(errors="replace")
