"""Renew docs/images by following docs/walkthrough.md in the real window, on the simulated example. Needs pdftoppm.

xvfb-run -s "-screen 0 1366x768x24" ./run python -m tests.manual_pictures
"""

import os
import subprocess
import tempfile
from pathlib import Path

from PIL import Image, ImageQt

from tests.benchmarks.window import Driver

IMAGES = Path(__file__).parents[1] / "docs/images"


def save(image, name):
    """With a palette, to keep the file small."""
    small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(IMAGES / f"{name}.png", optimize=True)


class Walkthrough(Driver):
    def __init__(self):
        super().__init__()
        self.window.runner.jobs = 1
        self.window.showNormal()
        self.window.resize(1366, 740)
        self.bench = self.window.workbench

    def rest(self):
        """Views redraw a moment after a job ends, and may then start another."""
        for _ in range(3):
            self.settle()
            self.pause(0.3)

    def picture(self, name):
        self.rest()
        save(ImageQt.fromqpixmap(self.window.grab()), name)

    def choose(self, box, text):
        place = box.findText(text)
        assert place >= 0, f"{text} is not offered"
        box.setCurrentIndex(place)
        self.rest()

    def show_overview(self):
        self.window.commands.actions["Overview"].trigger()
        self.rest()

    def open_program(self, name):
        assert self.window.document.focus_on(name)
        self.window.commands.show_view(0)
        self.rest()

    def run(self):
        self.window.commands.run()
        self.rest()

    def clusters(self):
        self.window.start.examples[0].click()
        self.rest()
        self.bench.offer.accept.click()
        self.picture("overview")
        self.open_program("1")
        self.picture("clusters")

    def review(self):
        review = self.bench.review
        self.bench.tabs.setCurrentWidget(review)
        self.rest()
        review.unusual.list.select(1)  # an expulsion
        self.picture("review")
        review.pages.setCurrentWidget(review.sequence)
        self.rest()
        review.sequence.list.select(0)
        self.picture("sequence")

    def known_groups(self):
        self.show_overview()
        self.choose(self.bench.model.lab_result.column, "peel")
        self.run()
        self.open_program("1")
        self.bench.clusters.centred.setChecked(True)
        self.picture("known")
        self.bench.clusters.centred.setChecked(False)

    def prediction(self):
        self.show_overview()
        lab_result = self.bench.model.lab_result
        self.choose(lab_result.column, "nugget_mm")
        lab_result.limits["spec_min"].edited.emit("5.1")
        self.run()
        self.bench.overview.lists.bar.setCurrentIndex(1)  # out of limits
        self.picture("prediction")

    def report(self, folder):
        path = folder / "report.pdf"
        self.window.exporter.write_reports([path])
        self.rest()
        subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", "100", path, folder / "page"], check=True)
        with Image.open(folder / "page.png") as page:
            save(page, "report")

    def follow(self, folder):
        self.clusters()
        self.review()
        self.known_groups()
        self.prediction()
        self.report(folder)
        self.window.document.history.setClean()
        self.window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["SASFUNCLUST_HOME"] = home
        Walkthrough().follow(Path(home))
