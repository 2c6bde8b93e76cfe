import gc
import sys
import threading

import pytest

from clinic_app.ui.awake import CANNOT
from clinic_app.ui.home.shell import Shell
from tests.faults.desktop import Desktop
from tests.helpers import make_request

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a private D-Bus daemon")


@pytest.fixture
def desktop(tmp_path, monkeypatch):
    with Desktop(tmp_path) as desktop:
        for name, address in desktop.environment.items():
            monkeypatch.setenv(name, address)
        yield desktop


def test_a_session_keeps_the_computer_awake_until_it_ends(desktop, qtbot, data_dir):
    collectors = set()
    gc.callbacks.append(lambda *_: collectors.add(threading.current_thread().name))
    home = Shell()
    try:
        assert not desktop.kept_awake_by
        home.flow.open(make_request(data_dir, at_home=True))
        qtbot.waitUntil(lambda: desktop.kept_awake_by == {"ScreenSaver", "PowerManagement"}, timeout=30_000)
        home.close_session()
        qtbot.waitUntil(lambda: desktop.withdrawn == 2, timeout=30_000)
        qtbot.waitUntil(lambda: "awake" not in [thread.name for thread in threading.enumerate()])
        assert "awake" not in collectors  # Collecting there would destroy widgets outside Qt's thread.
    finally:
        gc.callbacks.pop()
        home.close_session()
        home.deleteLater()


@pytest.mark.slow
def test_a_desktop_that_never_answers_is_mentioned_once(desktop, therapist, data_dir):
    desktop.hung = True
    window = therapist.window
    window.start(make_request(data_dir))
    therapist.until(lambda: window.session and window.alert.text() == CANNOT)
    therapist.look("cannot-stay-awake")
    therapist.until(lambda: not window.alert.isVisible())
    therapist.qtbot.wait(700)
    assert not window.alert.isVisible() and window.flow.is_open
