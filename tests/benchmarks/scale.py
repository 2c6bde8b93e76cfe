"""How cost grows: with channels, with sessions, and at start-up. Needs a display."""

import statistics
import subprocess
import sys
import tempfile
import time

from clinic_app.cli.bench import Case, measure
from clinic_app.store.folder import DataFolder
from clinic_app.ui.app import application
from clinic_app.ui.therapist.history_page import HistoryPage
from tests.ui.test_history import add_past_sessions

# The real command, which leaves as soon as its window has been painted.
FIRST_WINDOW = """
import os
from clinic_app.cli.main import main
from clinic_app.ui.therapist.window import TherapistWindow
TherapistWindow.paintEvent = lambda *_: os._exit(0)
main(["clinic", "--data-dir", os.sys.argv[1]])
"""
TORCH = "import os, torch; os._exit(0)"


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def channels():
    for kind, bin_ms in (("crossings", 20), ("wavelet-power", 100)):
        few, half, many = (measure(Case(kind, count, bin_ms))["median_ms"] for count in (96, 512, 1024))
        print(
            f"{kind}: {few:.2f} ms for 96, {half:.2f} ms for 512, {many:.2f} ms for 1,024: "
            f"{many / few:.1f} times the cost of 96, {bin_ms / many:.0f} times real time"
        )


def start_up(folder):
    def run(code):
        return seconds(lambda: subprocess.run([sys.executable, "-c", code, folder], check=True))

    ours, torch = map(
        statistics.median, zip(*[(run(FIRST_WINDOW), run(TORCH)) for _ in range(5)], strict=True)
    )
    print(f"first window {ours:.2f} s, import torch {torch:.2f} s")


def history(path):
    folder, app = DataFolder(path), application()
    participant = folder.participant("P01")
    add_past_sessions(participant, 5000, per_day=20)

    def show():
        page = HistoryPage(folder, participant, lambda: None)
        page.show()
        while page.jobs.worker.busy:
            app.processEvents()
        page.grab()
        page.shut_down()

    print(f"5,000 sessions: {seconds(show):.1f} s with no index, then {seconds(show):.1f} s")


if __name__ == "__main__":
    channels()
    with tempfile.TemporaryDirectory() as temporary:
        start_up(temporary)
        history(temporary)
