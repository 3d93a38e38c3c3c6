"""Fonts for figures and PDF: the one that comes with matplotlib, then whatever the system has for other scripts."""

import logging
from functools import cache

from matplotlib import font_manager

# Fallback fonts have no bold face, and matplotlib would say so on the console for every title.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)

MAIN = "DejaVu Sans"
_FALLBACKS = (
    "Microsoft YaHei",
    "SimSun",
    "Yu Gothic",
    "Malgun Gothic",
    "Arial Unicode MS",
    "PingFang SC",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
)


@cache
def families() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [MAIN, *(name for name in _FALLBACKS if name in installed)]


def font_file(family: str, *, bold: bool = False) -> str:
    return str(font_manager.findfont(font_manager.FontProperties(family=[family], weight="bold" if bold else "normal")))
