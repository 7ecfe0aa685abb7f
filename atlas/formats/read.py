"""One door for every constellation that a user names or supplies."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from atlas.errors import InputError
from atlas.formats.arrays import read_mat, read_npy, with_mat_labels
from atlas.formats.cells import decode
from atlas.formats.json_file import read_json
from atlas.formats.named import KNOWN_NAMES, named
from atlas.formats.raw import RawPoints, reversed_bits
from atlas.formats.rings import group_rings
from atlas.formats.text import read_text
from atlas.model.checks import finite
from atlas.model.constellation import Constellation

MAX_FILE_BYTES = 1_000_000
_SCALED = "scaled to the mean launch power"


@dataclass(frozen=True)
class Loaded:
    """A constellation, with what was done to its points and where its labels came from."""

    constellation: Constellation
    scaling: str
    label_source: str


def load(source: str | os.PathLike[str], *, ring_tolerance: float | None = None) -> Loaded:
    """A standard format by name, such as "16qam", or a file.

    Radii closer than `ring_tolerance` times the rms amplitude form one ring. By default that
    follows from the number of digits in the file.
    """
    if isinstance(source, str) and not os.path.isfile(source) and (standard := named(source)):
        return Loaded(standard[0], _SCALED, standard[1])
    path = Path(source)
    if not os.path.exists(path):
        raise InputError(f"{source} is neither a file nor a format such as {KNOWN_NAMES}.")
    # The TU/e labeling database keeps points and labels in two files; either one opens both.
    if stem := re.fullmatch(r"(.*)_(X\.txt|Lbin\.mat)", path.name):
        points, labels = (path.with_name(f"{stem[1]}_{end}") for end in ("X.txt", "Lbin.mat"))
        if points.is_file() and labels.is_file():
            return load_bytes(
                points.name, _read(points), (labels.name, _read(labels)), ring_tolerance
            )
    return load_bytes(path.name, _read(path), None, ring_tolerance)


def load_bytes(
    name: str,
    data: bytes,
    label_file: tuple[str, bytes] | None = None,
    ring_tolerance: float | None = None,
) -> Loaded:
    if ring_tolerance is not None and not 0 <= finite(ring_tolerance, "The ring tolerance") <= 0.5:
        raise InputError(f"The ring tolerance must be from 0 to 0.5, not {ring_tolerance:g}.")
    try:
        if max(len(data), len(label_file[1]) if label_file else 0) > MAX_FILE_BYTES:
            raise InputError(f"the file is over the limit of {MAX_FILE_BYTES:,} bytes.")
        raw = _parse(Path(name).suffix.lower(), data)
        if isinstance(raw, Constellation):
            return Loaded(raw, _SCALED, "the file")
        if label_file:
            raw = with_mat_labels(raw, label_file[1], label_file[0])
        shape, rms, moved = group_rings(raw, ring_tolerance)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    scaling = f"mean power {rms**2:.6g} in the file, {_SCALED}"
    if moved > 1e-9:
        scaling += f"; forming rings moved points by up to {moved:.1e} of the rms amplitude"
    return Loaded(shape, scaling, raw.label_source)


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _parse(suffix: str, data: bytes) -> RawPoints | Constellation:
    if suffix == ".npy" or data.startswith(b"\x93NUMPY"):
        return read_npy(data)
    if suffix == ".mat" or data.startswith(b"MATLAB "):
        return read_mat(data)
    text = decode(data)
    if suffix == ".json" or re.match(r"\s*(\{|\[\s*[\[{])", text):
        return read_json(text)
    raw = read_text(text)
    if suffix == ".mod" and raw.labels is None:
        labels = [reversed_bits(row, len(raw.points)) for row in range(len(raw.points))]
        source = "the row number, first bit least significant as in AFF3CT"
        return RawPoints(raw.points, raw.places, labels, source)
    return raw
