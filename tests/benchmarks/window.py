"""How quickly the real window responds: xvfb-run -s "-screen 0 1366x768x24" ./run python -m tests.benchmarks.window"""

import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from statistics import median

from tests.benchmarks.measuring import missed, report

FIRST_PAINT = """
import os
from sasfunclust_gui.app import main
from sasfunclust_gui.window import MainWindow
MainWindow.paintEvent = lambda *_: os._exit(0)
main([])
"""


def measure():
    # Imported here, as in the application: worker processes load this module too.
    from PySide6.QtCore import QEventLoop, QTimer

    from sasfunclust.project import Project
    from sasfunclust.simulation.welds import simulate_welds
    from sasfunclust_gui.qt_setup import create_application
    from sasfunclust_gui.window import MainWindow
    from tests.benchmarks.measuring import seconds
    from tests.support import SHARED

    def wait(until):
        """The gaps between the ticks of a fast timer are the event loop's stalls."""
        loop, timer, ticks = QEventLoop(), QTimer(interval=2), [time.perf_counter()]
        timer.timeout.connect(lambda: (ticks.append(time.perf_counter()), until() and loop.quit()))
        timer.start()
        loop.exec()
        timer.stop()
        return max(later - earlier for earlier, later in pairwise(ticks))

    def settle():
        return wait(lambda: all(lane.idle for lane in window.lanes))

    def pause(duration):
        end = time.perf_counter() + duration
        wait(lambda: time.perf_counter() > end)

    def timed(action):
        start = time.perf_counter()
        action()
        settle()
        application.processEvents()
        return time.perf_counter() - start

    report("Window up", seconds(lambda: subprocess.run([sys.executable, "-c", FIRST_PAINT], check=True)), "s", most=1.5)
    application, window = create_application(), MainWindow()
    window.resize(1366, 740)
    window.show()
    window.begin([str(SHARED / "data/welds/resistance.csv")])
    settle()
    window.document.set_recipe(every=2, derivative=1)
    pause(2)
    window.commands.run()
    report("Longest stall while cross-validating the 538 welds", 1000 * settle(), "ms", most=100)
    slider = window.workbench.model.fusion.slider
    moves = [timed(lambda position=position: slider.setValue(position)) for position in range(20, 50, 2)]
    report("Slider move to redrawn plots, median of 15", 1000 * median(moves), "ms", most=150)
    report("  slowest", 1000 * max(moves), "ms", most=150)
    window.document.set_settings(clusters=None, lambda_s=None, lambda_l=None)
    stops = []
    for seed, delay in enumerate((0.1, 0.5, 1, 1.5, 2), start=1):
        window.document.set_settings(seed=seed)  # with the same seed, a search would go on where it was stopped
        window.commands.run()
        pause(delay)
        assert not all(lane.idle for lane in window.lanes), "there is nothing left to stop"
        stops.append(timed(window.commands.stop))
    report("Stop, until thread and processes have ended, slowest of 5", max(stops), "s", most=0.3)
    window.document.open(Project(simulate_welds(20_000).curves), "many")
    window.document.set_settings(clusters=(3,), lambda_s=(1e-6,), lambda_l=(100.0,))
    window.commands.run()
    settle()
    view = window.workbench.clusters.grid.plots[0].view
    frames = [
        timed(lambda: (view.translateBy(x=1), view.sigRangeChangedManually.emit([True, False]))) for _ in range(30)
    ]
    report("Panning 20,000 curves", 1 / median(frames), "frames a second", least=20)
    window.document.history.setClean()
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["SASFUNCLUST_HOME"] = home
        measure()
    sys.exit(bool(missed))
