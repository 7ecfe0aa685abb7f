"""Reads .npy and .mat files. Nothing in them is ever unpickled or run."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.io
from numpy.typing import NDArray

from atlas.errors import InputError
from atlas.formats.raw import RawPoints, check_count, parse_labels

_POINT_NAMES = ("x", "points", "constellation", "const", "symbols")
_LABEL_NAMES = ("best_lbin_bsa_full", "lbin", "labeling", "l", "labels", "bits")
_MAX_ELEMENTS = 4096


def read_npy(data: bytes) -> RawPoints:
    try:
        array = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header fails in many ways
        raise InputError(
            "this is no plain .npy array of numbers (pickled objects are never loaded). "
            "Save a complex vector with numpy.save."
        ) from error
    return from_array(array)


def read_mat(data: bytes) -> RawPoints:
    variables = _variables(data)
    others = [name for name in variables if name.lower() not in _LABEL_NAMES]
    name = _named(variables, _POINT_NAMES) or (others[0] if len(others) == 1 else None)
    if name is None:
        raise InputError(
            f"cannot tell which variable holds the points (it has: {', '.join(variables)}). "
            "Name it X. A NAME_Lbin.mat holds labels only, and needs its NAME_X.txt beside it."
        )
    raw = from_array(variables[name])
    return with_mat_labels(raw, data, "the file") if _named(variables, _LABEL_NAMES) else raw


def with_mat_labels(raw: RawPoints, data: bytes, origin: str) -> RawPoints:
    variables = _variables(data)
    name = _named(variables, _LABEL_NAMES)
    if name is None:
        raise InputError(f"{origin} has no labels. Name them Lbin, L or Labeling.")
    labels, spelling = labels_from_array(variables[name], raw.places)
    return RawPoints(raw.points, raw.places, labels, f"{name} in {origin}, as {spelling}")


def from_array(array: NDArray[Any]) -> RawPoints:
    """A complex or real vector; or rows (or columns) of I, Q and optionally a label."""
    array = np.squeeze(array)
    if array.dtype.kind not in "iufc":
        raise InputError(f"the points must be numbers, not {array.dtype.name}.")
    if array.ndim == 2 and array.shape[1] not in (2, 3):
        array = array.T
    if array.ndim != 1 and (array.ndim != 2 or array.shape[1] > 3 or array.dtype.kind == "c"):
        raise InputError(
            f"an array of shape {array.shape} is no two-dimensional constellation. "
            "Give a complex vector, or I and Q columns."
        )
    check_count(len(array))
    places = [f"point {index}" for index in range(1, len(array) + 1)]
    if array.ndim == 1:
        return RawPoints(array.astype(np.complex128).tolist(), places)
    points = [complex(i, q) for i, q in array[:, :2].tolist()]
    if array.shape[1] == 2:
        return RawPoints(points, places)
    labels, spelling = labels_from_array(array[:, 2], places)
    return RawPoints(points, places, labels, f"the third column, as {spelling}")


def labels_from_array(array: NDArray[Any], places: Sequence[str]) -> tuple[list[int], str]:
    """One integer or bit string for each point, or one row of bits."""
    array = np.atleast_1d(np.squeeze(array))
    if array.ndim == 2 and len(array) != len(places):
        array = array.T
    if array.ndim > 2 or len(array) != len(places):
        raise InputError(f"{len(places)} points need as many labels, not shape {array.shape}.")
    rows = array.reshape(len(array), -1).tolist()
    cells = [
        "".join(f"{v:.10g}" if isinstance(v, int | float) else str(v) for v in r) for r in rows
    ]
    return parse_labels(cells, places)


def _variables(data: bytes) -> dict[str, NDArray[Any]]:
    file: Any = io.BytesIO(data)
    try:
        listed = scipy.io.whosmat(file)
        # Sizes come first: a small compressed file can hold a huge array.
        wanted = [
            name
            for name, shape, kind in listed
            if 1 < np.prod(shape) <= _MAX_ELEMENTS
            and kind not in ("cell", "struct", "object", "sparse")
        ]
        loaded: dict[str, Any] = dict(scipy.io.loadmat(file, variable_names=wanted))
    except NotImplementedError as error:
        raise InputError("MATLAB's -v7.3 format is not read. Save with -v7.") from error
    except Exception as error:  # a damaged file fails in many ways
        raise InputError("this is not a readable .mat file. Save it again with -v7.") from error
    return {name: loaded[name] for name in wanted if name in loaded}


def _named(variables: dict[str, NDArray[Any]], names: Sequence[str]) -> str | None:
    return next((v for name in names for v in variables if v.lower() == name), None)
