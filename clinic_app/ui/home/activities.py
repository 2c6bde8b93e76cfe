"""Once the decoders are ready: the menu, the things to do, and the settings."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Any

from clinic_app.analysis.tasks.games import GameScore
from clinic_app.analysis.tasks.grid import GridScore
from clinic_app.protocols.home.plan import ACTIVITIES, Activity, Plan
from clinic_app.protocols.home.routine import HomeRoutine
from clinic_app.protocols.home.week import week
from clinic_app.protocols.outcome import Outcome
from clinic_app.ui.home.buttons import Choice
from clinic_app.ui.home.desktop import Desktop
from clinic_app.ui.home.keyboard_page import KeyboardPage
from clinic_app.ui.home.notebook import Notebook
from clinic_app.ui.home.paint_page import PaintPage
from clinic_app.ui.home.preferences import Preferences
from clinic_app.ui.home.screen import Screen
from clinic_app.ui.home.shell import Shell
from clinic_app.ui.home.stage_page import StagePage
from clinic_app.ui.home.talking import Talking
from clinic_app.ui.home.week_chart import WeekChart, in_words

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
        notebook: Notebook,
        tune_up: Callable[[], object],
        finish: Callable[[], object],
        failed: Callable[[str], object],
        warnings: str,
    ) -> None:
        """The menu repeats the start screen's `warnings`, because a hands-free tablet passes that screen."""
        self.shell, self.notebook, self._routine, self._plan = shell, notebook, routine, plan
        self._tune_up, self._finish, self._failed, self._warnings = tune_up, finish, failed, warnings
        self.preferences = Preferences(routine.runner, plan)
        self.desktop: Desktop | None = None
        self._pointing = ""  # The step without an end that is running.

    def offer(
        self,
        title: str,
        text: str,
        choices: Sequence[Choice],
        speech: str = "",
        step: str = "menu",
        **options: Any,
    ) -> Screen:
        """A screen that the BCI cursor can also work."""
        self.put_away()
        screen = self.shell.ask(title, text, choices, speech, **options)
        self.point(step)
        return screen

    def menu(self) -> None:
        self._routine.note_stage("ready")
        choices = [
            Choice("Speak", partial(Talking(self).phrases, speech="speak"), True, picture="speak"),
            *(
                Choice(ACTIVITIES[name], partial(self._start, name), True, picture=name)
                for name in self._plan.activities
            ),
            Choice("My week", self._week, picture="week"),
            Choice("Settings", partial(self._settings, speech="settings"), picture="settings"),
            Choice("Finish", self._confirm_finish, picture="finish"),
        ]
        self.offer("What would you like to do?", self._warnings, choices, "menu")

    def leave_menus(self) -> None:
        """Something else is about to use the engine."""
        self._pointing = ""

    def put_away(self) -> None:
        """Save a painting, and come back from the desktop."""
        desktop, self.desktop = self.desktop, None
        if desktop:
            desktop.close()
        if isinstance(self.shell.page, PaintPage):
            self.shell.page.save()

    def point(self, step: str) -> None:
        """Give the person the cursor of a step that has no end."""
        # On the virtual clock it would run for simulated days.
        if not self._routine.runner.request.fast and not (
            self._pointing == step and self.shell.flow.worker.busy
        ):
            self._run(step, lambda outcome: self._failed(outcome.problem))
            self._pointing = step

    def step_aside(self) -> Callable[[], object]:
        """Bring the tablet's own screen and a free cursor, for a question. Returns what goes back afterwards."""
        if desktop := self.desktop:
            desktop.hide()
            self.point("speak")
            return lambda: desktop.show() if desktop is self.desktop else None
        if isinstance(page := self.shell.page, KeyboardPage):
            self.point("speak")
            return lambda: self.point(page.step) if page is self.shell.page else None
        return lambda: None

    def _run(self, step: str, done: Callable[[Outcome], object]) -> None:
        self.leave_menus()
        self.shell.work(partial(self._routine.run, step), done, self._failed)

    def _back(self, text: str = "Menu") -> Choice:
        return Choice(text, self.menu, picture="back")

    def _start(self, name: Activity) -> None:
        shell = self.shell
        if name == "paint":
            shell.show_page(PaintPage(self._routine.runner.session.path / "paintings", self.menu, shell.call))
        elif name == "computer":
            self.desktop = Desktop(self)
            self.desktop.show()
        else:
            shell.show_page(StagePage(shell.simulated, self._back(), shell.call))
            self._run(name, partial(self._result, name))

    def _week(self) -> None:
        days = week(self._routine.runner.request.participant, date.today())
        total = f"You used the tablet for {in_words(sum(day.used_s for day in days))}."
        self.offer("My week", total, [], "week", back=self._back(), figure=WeekChart(days))

    def _result(self, name: Activity, outcome: Outcome) -> None:
        if outcome.problem:
            self._failed(outcome.problem)
            return
        score, unit = _achieved(outcome), _UNITS[name]
        before = self.preferences.best(name, score)
        record = score > (before or 0)
        text = "A new personal best!" if record else f"Your best is {before or 0:.1f}."
        choices = [Choice("Again", partial(self._start, name), primary=True)]
        self.offer(f"{score:.1f} {unit}", text, choices, "success" if record else "result", back=self._back())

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
            Choice("Privacy", self._privacy),
        ]
        self.offer(
            "Settings", news or preferences.summary, choices, speech, back=self._back("Back"), rows=[2] * 4
        )

    def _privacy(self, news: str = "") -> None:
        participant = self._routine.runner.request.participant

        def share(agreed: bool) -> None:
            participant.update(shares_typing=agreed)
            self._routine.runner.session.log("typing consent", given=agreed)
            self._privacy()

        def forget() -> None:
            self.notebook.forget_words()
            self._privacy("Your words are forgotten.")

        def asking(text: str, title: str, why: str, yes: Choice) -> Choice:
            return Choice(text, partial(self.shell.confirm, title, why, yes, "privacy"))

        why = "The study would keep your signal and your cursor's path. They show what you type and say."
        agree = asking(
            "Let the study record",
            "Record my typing?",
            why,
            Choice("Yes, I agree", partial(share, True), True),
        )
        choices = [
            Choice("Stop recording", partial(share, False), primary=True)
            if participant.shares_typing
            else agree,
            asking(
                "Forget my words",
                "Forget your words?",
                "Your phrases stay.",
                Choice("Yes, forget them", forget, True),
            ),
        ]
        state = "recorded, as you agreed" if participant.shares_typing else "not recorded"
        text = f"{news} Typing, speaking and using the computer are {state}.".strip()
        self.offer("Privacy", text, choices, "privacy", back=Choice("Back", self._settings, picture="back"))

    def go_back(self) -> None:
        self._routine.go_back()
        self.leave_menus()  # The running cursor still has the newer models.
        self.offer(
            "Back to the previous calibration", "", [Choice("Go on", self.menu, primary=True)], "ready"
        )

    def _confirm_finish(self) -> None:
        finish = Choice("Finish", self._finish)
        self.offer("Finish for now?", "", [finish, Choice("Keep going", self.menu, primary=True)], "finish")
