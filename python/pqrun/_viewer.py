"""The viewer, while it runs."""
from __future__ import annotations

from ._process import Process

# A viewer lasts until it is closed or Python ends, even if nobody keeps it.
_running: set[Process] = set()


class Viewer:
    """Serves the page at url, until it is closed or Python ends."""

    def __init__(self, process: Process, url: str) -> None:
        self.url = url
        self._process = process
        _running.add(process)

    def wait(self) -> None:
        """Keeps a script from ending, until Ctrl-C."""
        try:
            self._process.finish()
        except KeyboardInterrupt:
            pass
        finally:
            self.close()

    def close(self) -> None:
        _running.discard(self._process)
        self._process.close()

    def __enter__(self) -> Viewer:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Viewer at {self.url}>"
