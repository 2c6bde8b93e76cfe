"""One end of the pipe between the app and the engine. Sending never blocks, even if the other side hangs."""

import threading
from collections import deque
from multiprocessing.connection import Connection
from typing import Any


class Channel:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._queue: deque[Any] = deque()
        self._newest: dict[type, Any] = {}
        self._wake = threading.Condition()
        self._closed = False
        self._thread = threading.Thread(target=self._pump, name="channel", daemon=True)
        self._thread.start()

    def send(self, message: Any) -> None:
        """Delivered in order."""
        with self._wake:
            self._queue.append(message)
            self._wake.notify()

    def offer(self, message: Any) -> None:
        """Delivered unless a newer message of its type overtakes it."""
        with self._wake:
            self._newest[type(message)] = message
            self._wake.notify()

    def receive(self, timeout_s: float) -> Any:
        """The next message, or None after `timeout_s`. Raises `EOFError` once the other side has gone."""
        try:
            return self._connection.recv() if self._connection.poll(timeout_s) else None
        except OSError as error:
            raise EOFError from error

    def close(self) -> None:
        """Send what is waiting, if the other side takes it promptly."""
        with self._wake:
            self._closed = True
            self._wake.notify()
        self._thread.join(1.0)
        self._connection.close()

    def _pump(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._queue or self._newest or self._closed)
                if self._queue:
                    message = self._queue.popleft()
                elif self._closed:
                    return
                else:
                    message = self._newest.pop(next(iter(self._newest)))
            try:
                self._connection.send(message)
            except OSError:
                return  # The other side has gone, which `receive` reports.
