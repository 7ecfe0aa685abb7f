"""Clocks."""

import sys
import time
from collections.abc import Callable
from typing import Any

COMMAND = [sys.executable, "-m", "atlas"]


def seconds(function: Callable[..., object], *arguments: Any, **keywords: Any) -> float:
    start = time.perf_counter()
    function(*arguments, **keywords)
    return time.perf_counter() - start
