"""A lock between processes, which ends with its process however that ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from clinic_app.core.errors import UserError
from clinic_app.core.files import cannot_write


@contextmanager
def locked(path: Path, timeout_s: float, when_taken: str = "") -> Iterator[None]:
    """`when_taken` is what to tell the user if another process holds it."""
    lock = FileLock(path, timeout=timeout_s, mode=0o600)
    try:
        lock.acquire()
    except OSError as error:
        if when_taken and isinstance(error, Timeout):
            raise UserError(when_taken) from None
        raise cannot_write(path.parent, error) from error
    try:
        yield
    finally:
        lock.release()
