"""Reads JSON: one of our designs, or a list of points with optional labels."""

import json
from typing import Any

import numpy as np

from atlas.errors import InputError
from atlas.formats.arrays import labels_from_array
from atlas.formats.cells import number
from atlas.formats.raw import RawPoints, check_count
from atlas.model.constellation import Constellation

_COORDINATE_KEYS = (("i", "q"), ("real", "imag"), ("re", "im"), ("x", "y"))


def read_json(text: str) -> RawPoints | Constellation:
    try:
        document = json.loads(text, object_hook=lambda o: {k.lower().strip(): o[k] for k in o})
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg}).") from error
    except (RecursionError, ValueError) as error:
        raise InputError("the JSON is nested too deeply, or holds too long a number.") from error
    if isinstance(document, list):
        document = {"points": document}
    if not isinstance(document, dict):
        raise InputError("expected a list of points, or an object with `points`.")
    if "points" not in document and "radii_sqrt_w" in document:
        return _design(document)
    return _points(document)


def _design(document: dict[str, Any]) -> Constellation:
    try:
        parts = (document[key] for key in ("rings", "radii_sqrt_w", "offsets_rad", "labels"))
        rings, radii, offsets, labels = map(tuple, parts)
        return Constellation(rings, radii, offsets, labels, document.get("angles_rad"))
    except (KeyError, TypeError) as error:
        raise InputError(
            "a design needs the lists rings, radii_sqrt_w, offsets_rad, labels."
        ) from error


def _points(document: dict[str, Any]) -> RawPoints:
    items = document.get("points", document.get("constellation"))
    columns = _coordinates(document)
    if items is None and columns and all(isinstance(column, list) for column in columns):
        if len(columns[0]) != len(columns[1]):
            raise InputError("the lists of I and Q differ in length.")
        items = [list(pair) for pair in zip(*columns, strict=True)]
    if not isinstance(items, list):
        raise InputError("expected a list under `points`, or lists under `i` and `q`.")
    check_count(len(items))
    places = [f"point {index}" for index in range(1, len(items) + 1)]
    points = [_point(item, place) for item, place in zip(items, places, strict=True)]
    given = _label_of(document)
    if given is None and any(_label_of(item) is not None for item in items):
        given = [_label_of(item) for item in items]
    if given is None:
        return RawPoints(points, places)
    try:
        array = np.array(given)
    except ValueError:
        raise InputError("the labels must all be integers, bit strings or lists of bits.") from None
    labels, spelling = labels_from_array(array, places)
    return RawPoints(points, places, labels, f"the file, as {spelling}")


def _label_of(item: Any) -> Any:
    if isinstance(item, dict):
        return next((item[k] for k in ("labels", "label", "labeling", "bits") if k in item), None)
    return item[2] if isinstance(item, list) and len(item) == 3 else None


def _coordinates(item: dict[str, Any]) -> list[Any] | None:
    return next(([item[i], item[q]] for i, q in _COORDINATE_KEYS if i in item and q in item), None)


def _point(item: Any, place: str) -> complex:
    parts = _coordinates(item) if isinstance(item, dict) else item
    cells = parts[:2] if isinstance(parts, list) and len(parts) in (2, 3) else [parts]
    values = [value for cell in cells if (value := number(str(cell).replace(" ", ""))) is not None]
    if len(values) != len(cells) or (len(values) == 2 and any(value.imag for value in values)):
        raise InputError(f'{place} must be [I, Q], {{"i": I, "q": Q}} or a text such as "1+2j".')
    return values[0] if len(values) == 1 else complex(values[0].real, values[1].real)
