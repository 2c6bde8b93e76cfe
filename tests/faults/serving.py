import threading
from contextlib import contextmanager


@contextmanager
def serving(step):
    """Call `step` over and over in a thread. It must return soon when there is nothing to do."""
    done = threading.Event()

    def serve():
        while not done.is_set():
            step()

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
