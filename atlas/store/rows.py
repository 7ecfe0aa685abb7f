"""Designs as rows, and rows as designs."""

import json
from collections.abc import Iterable
from functools import cache
from typing import Any

from sqlalchemy import Row

from atlas.errors import AtlasError
from atlas.model.constellation import Constellation
from atlas.model.design import Design, SearchReport
from atlas.model.grid import PointKey
from atlas.model.link import Link

BASELINES = {"psk": cache(Constellation.psk), "qam": cache(Constellation.qam)}


class DamagedPointError(AtlasError):
    """A stored row does not describe a constellation."""


def rate_columns(design: Design) -> dict[str, Any]:
    return {"sep": design.sep, "bep": design.bep, "below_floor": design.below_floor}


def design_columns(design: Design) -> dict[str, Any]:
    shape, search = design.constellation, design.search
    return rate_columns(design) | {
        "rings": _array(shape.rings),
        "radii": _array(shape.relative_radii),
        "offsets_rad": _array(shape.offsets_rad),
        "labels": _array(shape.labels),
        "exhaustive": search and search.exhaustive,
        "examined": search and search.examined,
        "bound_gap": search and search.bound_gap,
    }


def to_design(row: Row[Any], link: Link, key: PointKey) -> Design:
    try:
        lists = (row.rings, row.radii, row.offsets_rad, row.labels)
        shape = Constellation.apsk(*map(json.loads, lists))
        if shape.order != key.order:
            raise ValueError(f"it has {shape.order} points.")
    except (ValueError, TypeError) as error:
        raise DamagedPointError(
            f"The design stored at {key} is damaged: {error} Run `apsk-atlas verify`."
        ) from error
    search = None
    if row.exhaustive is not None:
        search = SearchReport(row.exhaustive, row.examined, row.bound_gap)
    return _stored(shape, row, link, key, search)


def to_baseline(row: Row[Any], link: Link, key: PointKey) -> Design:
    return _stored(BASELINES[row.format](key.order), row, link, key, None)


def _stored(
    shape: Constellation, row: Row[Any], link: Link, key: PointKey, search: SearchReport | None
) -> Design:
    rates = row.sep, row.bep, row.below_floor
    return Design(shape, link, key.power_dbm, key.length_km, *rates, "stored", search)


def _array(values: Iterable[float]) -> str:
    """A JSON array, which both databases can take apart and which gives back the same floats."""
    return json.dumps(list(values), separators=(",", ":"), allow_nan=False)
