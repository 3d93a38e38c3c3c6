"""How quickly the real window responds: xvfb-run -s "-screen 0 1366x768x24" ./run python -m tests.benchmarks.window"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import pairwise
from statistics import median

from tests.benchmarks import measuring
from tests.benchmarks.measuring import missed, report, seconds

FIRST_PAINT = """
import os
from sasfunclust_gui.app import main
from sasfunclust_gui.window import MainWindow
MainWindow.paintEvent = lambda *_: os._exit(0)
main([])
"""


class Driver:
    """The real window, and ways to wait for it."""

    def __init__(self):
        # Imported here, as in the application: worker processes load this module too.
        from sasfunclust_gui.qt_setup import create_application
        from sasfunclust_gui.window import MainWindow

        self.application, self.window = create_application(), MainWindow()
        self.window.resize(1366, 740)
        self.window.show()

    def wait(self, until):
        """The gaps between the ticks of a fast timer are the event loop's stalls."""
        from PySide6.QtCore import QEventLoop, QTimer

        loop, timer, ticks = QEventLoop(), QTimer(interval=2), [time.perf_counter()]
        timer.timeout.connect(lambda: (ticks.append(time.perf_counter()), until() and loop.quit()))
        timer.start()
        loop.exec()
        timer.stop()
        return max(later - earlier for earlier, later in pairwise(ticks))

    def is_idle(self):
        return all(lane.idle for lane in self.window.lanes)

    def settle(self):
        return self.wait(self.is_idle)

    def pause(self, duration):
        end = time.perf_counter() + duration
        self.wait(lambda: time.perf_counter() > end)

    def timed(self, action):
        start = time.perf_counter()
        action()
        self.settle()
        self.application.processEvents()
        return time.perf_counter() - start

    def open(self, curves):
        from sasfunclust.project import Project

        self.window.document.open(Project(curves), "curves")
        self.settle()

    def slider_moves(self):
        slider = self.window.workbench.model.fusion.slider
        return [self.timed(partial(slider.setValue, position)) for position in range(20, 50, 2)]

    def slowest_stop(self):
        document, commands = self.window.document, self.window.commands
        document.set_settings(clusters=None, lambda_s=None, lambda_l=None)
        stops = []
        for seed, delay in enumerate((0.1, 0.2, 0.4, 0.7, 1), start=1):
            document.set_settings(seed=seed)  # with the same seed, a search would go on where it was stopped
            commands.run()
            self.pause(delay)
            assert not self.is_idle(), "there is nothing left to stop"
            stops.append(self.timed(commands.stop))
        return max(stops)


def spot_welds(driver):
    from tests.support import SHARED

    driver.window.begin([str(SHARED / "data/welds/resistance.csv")])
    driver.settle()
    driver.window.document.set_recipe(every=2, derivative=1)
    driver.pause(2)
    driver.window.commands.run()
    report("538 spot welds: longest stall during a run", 1000 * driver.settle(), "ms", most=100)
    moves = driver.slider_moves()
    report("  slider move to redrawn plots, median of 15", 1000 * median(moves), "ms", most=150)
    report("  slowest", 1000 * max(moves), "ms", most=150)
    report("  Stop, until thread and processes have ended, slowest of 5", driver.slowest_stop(), "s", most=0.3)


def ultrasonic_welds(driver):
    from sasfunclust.parallel import one_thread
    from tests.benchmarks import ultrasonic

    with one_thread():
        yardstick = measuring.yardstick()
    document = driver.window.document

    def shows_groups():
        shown = document.live or document.result
        return shown is not None and shown.fit.model.n_clusters > 1

    driver.open(ultrasonic.welds())
    start = time.perf_counter()
    driver.window.commands.run()
    stall = driver.wait(shows_groups)
    stall = max(stall, seconds(driver.application.processEvents, 1))
    first = time.perf_counter() - start
    report("400 ultrasonic welds: first grouping on screen", first / yardstick, "yardsticks", most=15)
    report("  longest stall during the run", 1000 * max(stall, driver.settle()), "ms", most=100)
    moves = driver.slider_moves()
    report("  slider move to redrawn plots, median of 15", median(moves) / yardstick, "yardsticks", most=4)
    report("  slowest", max(moves) / yardstick, "yardsticks", most=4)
    report("  Stop, until thread and processes have ended, slowest of 5", driver.slowest_stop(), "s", most=0.3)


def panning(driver):
    from sasfunclust.simulation.welds import simulate_welds

    driver.open(simulate_welds(20_000).curves)
    driver.window.document.set_settings(clusters=(3,), lambda_s=(1e-6,), lambda_l=(100.0,))
    driver.timed(driver.window.commands.run)
    view = driver.window.workbench.clusters.grid.plots[0].view

    def pan():
        view.translateBy(x=1)
        view.sigRangeChangedManually.emit([True, False])

    report("Panning 20,000 curves", 1 / median(driver.timed(pan) for _ in range(30)), "frames a second", least=20)


def measure():
    report("Window up", seconds(lambda: subprocess.run([sys.executable, "-c", FIRST_PAINT], check=True)), "s", most=1.5)
    driver = Driver()
    for part in (spot_welds, ultrasonic_welds, panning):
        part(driver)
    driver.window.document.history.setClean()
    driver.window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["SASFUNCLUST_HOME"] = home
        measure()
    sys.exit(bool(missed))
