"""Progress with the time left, on stderr: one live line on a terminal, else a line now and then."""

import sys
import time
from datetime import timedelta

_LOG_INTERVAL_S = 10.0


class Progress:
    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._line_open = False
        self._reset("", 0, 0.0)

    def begin(self, title: str, points: int, cost: float) -> None:
        """Start a stage. The time left follows from `cost`, as points differ in effort."""
        self.close()
        self._reset(title, points, cost)
        if self._live or cost >= _LOG_INTERVAL_S:
            self._show()

    def advance(self, points: int, cost: float) -> None:
        first = self._done == 0
        self._done += points
        self._spent += cost
        due = time.monotonic() - self._shown_at >= _LOG_INTERVAL_S
        if self._live or due or first or self._done >= self._points:
            self._show()

    def close(self) -> None:
        if self._line_open:
            print(file=sys.stderr)
        self._line_open = False

    def _reset(self, title: str, points: int, cost: float) -> None:
        self._title, self._points, self._cost = title, points, cost
        self._done, self._spent = 0, 0.0
        self._began_at = self._shown_at = time.monotonic()

    def _show(self) -> None:
        self._shown_at = time.monotonic()
        line = f"{self._title}: {self._done:,} of {self._points:,} points"
        if self._spent and self._done < self._points:
            left_s = (self._shown_at - self._began_at) * max(self._cost / self._spent - 1, 0)
            line += f", about {timedelta(seconds=round(left_s))} left"
        if self._live:
            print(f"\r{line:<78}", end="", file=sys.stderr, flush=True)
            self._line_open = True
        else:
            print(line, file=sys.stderr, flush=True)
