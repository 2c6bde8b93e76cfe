"""Once the decoders are ready: the menu, the things to do, and the settings."""

from collections.abc import Callable, Sequence
from functools import partial

from clinic_app.analysis.tasks.games import GameScore
from clinic_app.analysis.tasks.grid import GridScore
from clinic_app.protocols.home.plan import ACTIVITIES, Activity, Plan
from clinic_app.protocols.home.routine import HomeRoutine
from clinic_app.protocols.outcome import Outcome
from clinic_app.ui.home.paint_page import PaintPage
from clinic_app.ui.home.palette import Palette
from clinic_app.ui.home.preferences import Preferences
from clinic_app.ui.home.screen import Choice
from clinic_app.ui.home.shell import Shell
from clinic_app.ui.home.stage_page import StagePage

# The unit of a personal best in each.
_UNITS = {"rescue": "rescues a minute", "supply": "drops a minute", "grid": "bits a second"}


def _achieved(outcome: Outcome) -> float:
    match outcome.result and outcome.result.score:
        case GameScore(successes_per_minute=value) | GridScore(bits_per_s=value):
            return value
    return 0.0


class Activities:
    def __init__(
        self,
        shell: Shell,
        routine: HomeRoutine,
        plan: Plan,
        tune_up: Callable[[], object],
        finish: Callable[[], object],
        failed: Callable[[str], object],
    ) -> None:
        self._shell, self._routine, self._plan = shell, routine, plan
        self._tune_up, self._finish, self._failed = tune_up, finish, failed
        self.preferences = Preferences(routine.runner, plan)
        self.palette: Palette | None = None
        self._pointing_at_menus = False

    def offer(
        self, title: str, text: str, choices: Sequence[Choice], speech: str = "", **options: int
    ) -> None:
        """A screen that the BCI cursor can also work."""
        self.put_away()
        self._shell.ask(title, text, choices, speech, **options)
        self._free_cursor()

    def menu(self) -> None:
        self._routine.note_stage("ready")
        choices = [
            Choice(ACTIVITIES[name], partial(self._start, name), primary=True)
            for name in self._plan.activities
        ]
        others = [
            Choice("Settings", partial(self._settings, speech="settings")),
            Choice("Finish", self._confirm_finish),
        ]
        self.offer("What would you like to do?", "", [*choices, *others], "menu")

    def leave_menus(self) -> None:
        """Something else is about to use the engine."""
        self._pointing_at_menus = False

    def put_away(self) -> None:
        """Save a painting, and come back from the desktop."""
        if self.palette:
            self._shell.show()
            self.palette.close()
            self.palette.deleteLater()
            self.palette = None
        if isinstance(self._shell.page, PaintPage):
            self._shell.page.save()

    def _free_cursor(self) -> None:
        # On the virtual clock a block without an end would run for simulated days.
        if not self._routine.runner.request.fast and not (
            self._pointing_at_menus and self._shell.flow.worker.busy
        ):
            self._run("menu", lambda outcome: self._failed(outcome.problem))
            self._pointing_at_menus = True

    def _run(self, step: str, done: Callable[[Outcome], object]) -> None:
        self.leave_menus()
        self._shell.work(partial(self._routine.run, step), done, self._failed)

    def _start(self, name: Activity) -> None:
        shell = self._shell
        if name == "paint":
            shell.show_page(PaintPage(self._routine.runner.session.path / "paintings", self.menu))
        elif name == "computer":
            self.palette = Palette(shell.flow, self.preferences, self.menu)
            shell.flow.ticked.connect(self.palette.tick)
            self.palette.place(shell.screen())
            self.palette.show()
            shell.hide()
            self._run(name, lambda outcome: self._failed(outcome.problem))
        else:
            shell.show_page(StagePage(shell.simulated, Choice("Menu", self.menu)))
            self._run(name, partial(self._result, name))

    def _result(self, name: Activity, outcome: Outcome) -> None:
        if outcome.problem:
            self._failed(outcome.problem)
            return
        score, unit = _achieved(outcome), _UNITS[name]
        before = self.preferences.best(name, score)
        record = score > (before or 0)
        text = "A new personal best!" if record else f"Your best is {before or 0:.1f}."
        choices = [Choice("Again", partial(self._start, name), primary=True), Choice("Menu", self.menu)]
        self.offer(f"{score:.1f} {unit}", text, choices, "success" if record else "result")

    def _settings(self, news: str = "", speech: str = "") -> None:
        preferences = self.preferences

        def change(text: str, action: Callable[[], object], enabled: bool = True) -> Choice:
            def apply() -> None:
                action()
                self._settings()

            return Choice(text, apply, enabled=enabled)

        choices = [
            change("Slower", partial(preferences.change_speed, -1)),
            change("Faster", partial(preferences.change_speed, 1)),
            change("Firmer click", partial(preferences.change_sensitivity, -1)),
            change("Lighter click", partial(preferences.change_sensitivity, 1)),
            change(
                f"Dwell is {'on' if preferences.dwell else 'off'}", preferences.toggle_dwell, self._plan.dwell
            ),
            Choice("Tune up", self._tune_up),
            Choice("Previous\ncalibration", self.go_back, enabled=self._routine.can_go_back),
            Choice("Back", self.menu, primary=True),
        ]
        self.offer("Settings", news or preferences.summary, choices, speech, across=2)

    def go_back(self) -> None:
        self._routine.go_back()
        self.leave_menus()  # The running cursor still has the newer models.
        self.offer(
            "Back to the previous calibration", "", [Choice("Go on", self.menu, primary=True)], "ready"
        )

    def _confirm_finish(self) -> None:
        self.offer(
            "Finish for now?",
            "",
            [Choice("Keep going", self.menu, primary=True), Choice("Finish", self._finish)],
            "finish",
        )
