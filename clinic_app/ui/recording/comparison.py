"""Decoders side by side on a recording, and saving the one that is wanted."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from clinic_app.analysis.report.fit_figures import SUBJECTS, fit_chart
from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.base import KINDS
from clinic_app.decoders.model_file import save_model
from clinic_app.decoders.registry import decoder_title, make_decoder
from clinic_app.training.comparison import compare, fit_to_keep, quick_ones, recommended_of, suited
from clinic_app.training.preparation import Calibration
from clinic_app.training.sources import read_calibration
from clinic_app.training.standing import VERDICT_WORDS
from clinic_app.training.validation import Validation
from clinic_app.ui.plots import Figures
from clinic_app.ui.therapist.jobs import JobStrip
from clinic_app.ui.widgets import Table, ask_where_to_save, button, card, column, label, row, scrolling

FOLDS = 3


class Comparison(QWidget):
    def __init__(self, path: Path, jobs: JobStrip, back: Callable[[], object]) -> None:
        super().__init__()
        self._path, self._jobs = path, jobs
        self.results: list[Validation] = []
        self._failed: dict[str, str] = {}
        self.how = label("", "muted", wrap=True)
        how = scrolling(self.how)
        how.setFixedHeight(72)
        self.table, self.figures = Table(["Decodes", "Decoder", "Score", "Verdict"]), Figures()
        self.table.setAccessibleName("Decoders")
        self.table.itemSelectionChanged.connect(self._show_chosen)
        self.about = label(wrap=True)
        self.more = button("Also try the slower ones", self._try_others)
        self.save = button("Save this model…", self._save, "primary")
        both = row(self.table, column(self.figures, self.about, grow=self.figures))
        for place in (0, 1):
            both.setStretch(place, 1)
        actions = row(button("Change how it is read", back), None, self.more, self.save)
        self.setLayout(
            column(card(label("How the file was read", "heading"), how, spacing=2), both, actions, grow=both)
        )

    def start(self, settings: Json, ready: Callable[[], object]) -> None:
        def job(progress: Progress) -> tuple[Calibration, list[Validation], dict[str, str]]:
            calibration = read_calibration([self._path], settings, progress=progress.part(0, 0.2))
            if not (names := quick_ones(calibration.recordings[0])):
                raise UserError(
                    "There is nothing to score against. Choose a velocity, a cue or label, a click, or moving."
                )
            return calibration, *_tested(names, calibration, progress.part(0.2, 1))

        def done(found: tuple[Calibration, list[Validation], dict[str, str]]) -> str:
            self._settings, self._calibration, self.results, self._failed = settings, found[0], [], {}
            self.how.setText(" ".join(self._calibration.recordings[0].notes))
            ready()
            return self._add(found[1:])

        self._jobs.run(
            "Reading the file, and testing decoders on parts that they were not trained on…", job, done
        )

    def _untried(self) -> list[str]:
        tried = {result.decoder for result in self.results} | self._failed.keys()
        return [name for name in suited(self._calibration.recordings[0]) if name not in tried]

    def _try_others(self) -> None:
        names = self._untried()
        self._jobs.run(
            f"Testing {', '.join(names)}. This can take minutes…",
            lambda p: _tested(names, self._calibration, p),
            self._add,
        )

    def _add(self, found: tuple[list[Validation], dict[str, str]]) -> str:
        self.results = sorted(
            [*self.results, *found[0]], key=lambda result: (KINDS.index(result.kind), -result.headline)
        )
        self._failed |= found[1]
        best = recommended_of(self.results)
        rows = [
            [
                SUBJECTS[r.kind],
                f"{decoder_title(r.decoder)} ({r.decoder})",
                f"{r.bar.title} {r.headline:.2f}",
                VERDICT_WORDS[r.verdict].capitalize() + ", recommended" * (r.decoder in best.values()),
            ]
            for r in self.results
        ]
        self.table.fill(rows + [["", name, "–", "Could not be trained"] for name in self._failed])
        self.more.setVisible(bool(self._untried()))
        self.table.selectRow(
            next((n for n, result in enumerate(self.results) if result.decoder in best.values()), 0)
        )
        self._show_chosen()
        simulated = " The recording is simulated." * self._calibration.recordings[0].simulated
        return f"Each decoder was scored on parts of the recording that it was not trained on.{simulated}"

    @property
    def _chosen(self) -> Validation | None:
        return self.results[place] if 0 <= (place := self.table.currentRow()) < len(self.results) else None

    def _show_chosen(self) -> None:
        chosen, failures = self._chosen, ["", *self._failed.values()]
        self.figures.present([], [fit_chart(chosen)] if chosen else [], 1)
        self.save.setEnabled(chosen is not None and chosen.verdict != "unusable")
        if chosen:
            self.about.setText(f"{make_decoder(chosen.decoder).summary} {chosen.note}".strip())
        else:
            self.about.setText(failures[max(0, self.table.currentRow() - len(self.results) + 1)])

    def _save(self) -> None:
        if not (chosen := self._chosen):
            return
        name = ask_where_to_save(
            self, "Save model", f"{self._path.stem}-{chosen.decoder}.model", "Models (*.model)"
        )[0]

        def job(progress: Progress) -> None:
            if Path(name).exists() and Path(name).samefile(self._path):
                raise UserError("That is the recording itself. Choose another name.")
            fit_to_keep(decoder := make_decoder(chosen.decoder), self._calibration, self._settings, progress)
            decoder.info["validation"] = chosen.to_json()
            save_model(decoder, Path(name))

        if name:
            self._jobs.run(
                f"Training {chosen.decoder} on the whole recording…", job, lambda _: f"Saved as {name}."
            )


def _tested(
    names: list[str], calibration: Calibration, progress: Progress
) -> tuple[list[Validation], dict[str, str]]:
    """One that cannot be trained on this recording must not hide the others."""
    results: list[Validation] = []
    failed = {}
    for place, name in enumerate(names):
        try:
            results += compare(
                [make_decoder(name)],
                calibration,
                progress.part(place / len(names), (place + 1) / len(names)),
                FOLDS,
            )
        except UserError as error:
            failed[name] = str(error)
    return results, failed
