"""Running a study's many fits: here, on several cores, or on a lab's Dask cluster."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

from clinic_app.analysis.chart import Chart, Fact
from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress


@dataclass(frozen=True)
class Findings:
    result: Json
    facts: list[Fact]
    charts: list[Chart]


@dataclass(frozen=True)
class Sweep:
    progress: Progress = field(default_factory=Progress)
    jobs: int = 1
    cluster: str = ""  # A Dask scheduler's address. The recording's features are sent to it.

    def map(
        self,
        work: Callable[[Any], Any],
        items: Sequence[Any],
        message: str,
        share: tuple[float, float] = (0, 1),
    ) -> list[Any]:
        from joblib import Parallel, delayed

        progress, results = self.progress.part(*share), []
        progress(0, message)
        with self._backend(), closing(Parallel(return_as="generator")(map(delayed(work), items))) as outputs:
            for output in outputs:
                results.append(output)
                progress(len(results) / len(items), message)
        return results

    @contextmanager
    def _backend(self) -> Iterator[None]:
        from joblib import parallel_config

        if not self.cluster:
            # A bundled app has no Python of its own to start workers with.
            with parallel_config("threading" if getattr(sys, "frozen", False) else "loky", n_jobs=self.jobs):
                yield
            return
        try:
            from distributed import Client

            client = Client(self.cluster, timeout=5)
        except ImportError:
            raise UserError("A cluster needs the dask extra: pip install 'clinic-app[dask]'.") from None
        except (OSError, ValueError) as error:
            raise UserError(f"The Dask cluster at {self.cluster} cannot be reached ({error}).") from error
        with client, parallel_config("dask", n_jobs=-1):
            yield
