"""Reads CSV and plain-text constellations: which column is what."""

import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from atlas.errors import InputError
from atlas.formats.cells import Line, number, split_lines
from atlas.formats.raw import RawPoints, check_count, parse_labels

_HEADINGS = {
    "i": r"i|x|x1|re|real|realpart|inphase|inphasei|iinphase",
    "q": r"q|y|x2|im|imag|imaginary|imaginarypart|quadrature|quadratureq|qquadrature",
    "point": r"z|iq|points?|complex|symbols?|constellation|value",
    "label": r"labels?|labell?ing|code|codeword|mapping|gray",
    "bits": r"bits|binary|bitstring|bitlabel|lbin",
    "bit": r"(b|bit)\d",
    "probability": r"p|px|prob|probability",
    "polar": r"r|radius|amplitude|magnitude|abs|phase|angle|theta|phi",
}


class _Layout(NamedTuple):
    coordinates: list[int]  # I and Q, or one column of complex numbers
    labels: list[int]  # one column, or one for each bit
    probability: list[int]


def read_text(text: str) -> RawPoints:
    lines = split_lines(text)
    start = next((i for i, line in enumerate(lines) if line.is_data), None)
    if start is None:
        raise InputError("no line holds numbers. Expected I and Q columns, or complex numbers.")
    rows = _drop_footer([line for line in lines[start:] if not line.comment])
    _check_widths(rows)
    check_count(len(rows), f" They run from {rows[0].place} to {rows[-1].place}.")
    named = (_layout_from_header(line, rows) for line in reversed(lines[:start]))
    layout = next(filter(None, named), None) or _layout_from_values(rows)
    points = [_point(row, layout.coordinates) for row in rows]
    places = [row.place for row in rows]
    for column in layout.probability:
        _check_uniform(rows, column)
    if not layout.labels:
        return RawPoints(points, places)
    labels, spelling = _labels(rows, layout.labels)
    columns = ", ".join(str(column + 1) for column in layout.labels)
    return RawPoints(points, places, labels, f"column {columns} of the file, as {spelling}")


def _drop_footer(rows: list[Line]) -> list[Line]:
    """Closing lines of words alone. One that holds a number may be a damaged point, and stays."""
    while all(number(cell) is None for cell in rows[-1].cells):
        rows = rows[:-1]
    return rows


def _check_widths(rows: list[Line]) -> None:
    widths = [sum(map(bool, row.cells)) for row in rows]
    usual = Counter(widths).most_common(1)[0][0]
    for row, width in zip(rows, widths, strict=True):
        if not row.is_data:
            word = next(cell for cell in row.cells if cell and number(cell) is None)
            raise InputError(f"{row.place}: {word[:40]!r} is not a number.")
        if width != usual:
            raise InputError(
                f"{row.place} has {width} values where the other lines have {usual}. "
                "With decimal commas, separate the columns by semicolons."
            )


def _layout_from_header(line: Line, rows: list[Line]) -> _Layout | None:
    names = [re.sub(r"\(.*\)|\[.*\]|[^a-z0-9]", "", cell.lower()) for cell in line.cells]
    if len(names) != len(rows[0].cells):
        return None
    found = {
        kind: [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]
        for kind, pattern in _HEADINGS.items()
    }
    coordinates = found["i"] + found["q"]
    if len(found["i"]) != 1 or len(found["q"]) != 1:
        if found["polar"] and not line.comment:
            raise InputError(f"{line.place}: polar coordinates are not read. Give I and Q columns.")
        coordinates = [c for c in found["point"] + found["i"] if _is_complex(rows, c)][:1]
    labels = found["label"][:1] or found["bits"][:1] or found["bit"]
    if not coordinates:
        return None
    if not labels:  # under a heading that we do not know
        spare = [c for c in range(len(names)) if c not in coordinates and _is_labeling(rows, [c])]
        labels = spare[-1:]
    return _Layout(coordinates, labels, found["probability"])


def _layout_from_values(rows: list[Line]) -> _Layout:
    """Without a header: coordinates side by side, with labels before or after them."""
    columns = list(range(len(rows[0].cells)))
    bits = len(rows).bit_length() - 1
    complex_columns = [column for column in columns if _is_complex(rows, column)]
    width = 1 if complex_columns else min(len(columns), 2)
    for start in complex_columns[:1] or range(len(columns) - width + 1):
        before, after = columns[:start], columns[start + width :]
        labels = after or before
        # With columns on both sides, the one before the coordinates only numbers the rows.
        numbered = not (before and after) or (len(before) == 1 and _is_labeling(rows, before))
        if numbered and (not labels or (len(labels) in (1, bits) and _is_labeling(rows, labels))):
            return _Layout(columns[start : start + width], labels, [])
    if len(columns) == width + 1 and all("." not in row.cells[-1].rstrip(".0") for row in rows):
        return _Layout(columns[:width], columns[width:], [])  # reading it names the bad label
    raise InputError(
        f"{rows[0].place}: cannot tell what the {len(columns)} columns are. Add a header such as "
        "I,Q,label; with decimal commas, separate the columns by semicolons."
    )


def _is_complex(rows: list[Line], column: int) -> bool:
    cells = (row.cells[column].lower().strip("()") for row in rows)
    return any(cell.endswith(("i", "j")) and number(cell) is not None for cell in cells)


def _is_labeling(rows: list[Line], columns: list[int]) -> bool:
    with suppress(InputError):
        return bool(_labels(rows, columns))
    return False


def _labels(rows: list[Line], columns: list[int]) -> tuple[list[int], str]:
    cells = [[row.cells[column] for column in columns] for row in rows]
    if len(columns) > 1:  # bits, which may be spelled 1.0
        cells = [
            [f"{(number(bit) or 0).real:g}" if number(bit) in (0, 1) else "?" for bit in row]
            for row in cells
        ]
    return parse_labels(["".join(row) for row in cells], [row.place for row in rows])


def _point(row: Line, columns: list[int]) -> complex:
    values = []
    for column in columns:
        value = number(row.cells[column])
        if value is None or (len(columns) == 2 and value.imag):
            raise InputError(f"{row.place}: {row.cells[column][:40]!r} is not a coordinate.")
        values.append(value)
    return values[0] if len(values) == 1 else complex(values[0].real, values[1].real)


def _check_uniform(rows: list[Line], column: int) -> None:
    first = _point(rows[0], [column]).real
    for row in rows:
        if not abs(_point(row, [column]).real - first) <= 1e-3 * first:
            raise InputError(
                f"{row.place}: the probability {row.cells[column]} differs from the first one. "
                "The model sends all points equally often; remove the column to go on."
            )
