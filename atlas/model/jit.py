"""Compiles numerical kernels, with a cache that can be trusted."""

import hashlib
import logging
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_digests: dict[str, str] = {}
_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` with numba. Import other modules' kernels by name, at the top."""
    return _compile(function)


def leaf_kernel(function: Function) -> Function:
    """A kernel for inner loops. It makes no arrays, so it can skip counting references to them."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    with _lock:
        folder = _cache_folder(_digest(function))
        # numba reads its cache folder at decoration, so other users of numba are not affected.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            compiled = numba.njit(
                function, cache=folder is not None, nogil=True, error_model="numpy", **options
            )
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def _digest(function: Callable[..., Any]) -> str:
    """Hash a module with the kernels it imports: numba alone misses edits to those."""
    module = function.__module__
    if module not in _digests:
        imported = {getattr(value, "__module__", "") for value in function.__globals__.values()}
        callees = "".join(_digests[name] for name in sorted(imported & _digests.keys()))
        source = Path(function.__code__.co_filename).read_bytes()
        _digests[module] = hashlib.sha256(source + callees.encode()).hexdigest()[:16]
    return _digests[module]


def _cache_folder(digest: str) -> Path | None:
    """A writable folder for this digest, or None to compile in every process."""
    try:
        root = numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(root) / "apsk-atlas" / digest
        if not folder.exists():
            _announce_compiling()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


@cache
def _announce_compiling() -> None:
    logging.getLogger(__name__).info("Compiling for first use; this takes up to a minute.")
