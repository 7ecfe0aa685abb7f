"""Results as text, CSV and JSON."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from atlas.errors import InputError
from atlas.model.design import Design, format_rate
from atlas.query.table import Table

if TYPE_CHECKING:
    from atlas.query.planning import Answer


def show_json(document: object) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def show_design(design: Design, as_json: bool) -> None:
    if as_json:
        show_json(design.to_dict())
    else:
        click.echo(describe_design(design))


def show_table(table: Table, as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise InputError("Give --json or --csv, not both.")
    if as_json:
        show_json(table.to_records())
    else:
        click.echo(table.to_csv() if as_csv else table, nl=not as_csv)


def show_answer(headline: str, answer: "Answer", as_json: bool) -> None:
    if as_json:
        show_json(answer.to_dict())
        return
    edge = " The atlas ends here, so a larger one may do better." * answer.limited_by_coverage
    click.echo(f"{headline}.{edge}\n\n{describe_design(answer.design)}")


def describe_design(design: Design, figures: list[str] | None = None) -> str:
    """The operating point, the figures (by default the two-stage ones) and the ring table."""
    where = f"at {design.power_dbm:g} dBm over {design.length_km:g} km ({design.source})"
    lines = [f"{_name(design)} {where}", *(figures or _two_stage_figures(design))]
    return "\n".join([*lines, "", *_ring_table(design)])


def _two_stage_figures(design: Design) -> Iterable[str]:
    ratio = design.bep_over_bound
    bound = "" if ratio is None else f"  ({ratio:.3f} times the bound SEP / log2 M)"
    yield f"SEP     {format_rate(design.sep, design.below_floor)}"
    yield f"BEP     {format_rate(design.bep, design.below_floor)}{bound}"
    if design.search is not None:
        yield f"Search  {design.search.describe()}"


def _name(design: Design) -> str:
    if design.constellation.is_apsk:
        return f"({','.join(map(str, design.rings))})-APSK"
    return f"{design.order} points on {len(design.rings)} rings"


def _ring_table(design: Design) -> Iterable[str]:
    yield "ring  points  radius (√W)  offset (rad)  labels"
    start = 0
    rows = zip(design.rings, design.radii_sqrt_w, design.offsets_rad, strict=True)
    for number, (size, radius, offset) in enumerate(rows, start=1):
        labels = " ".join(map(str, design.labels[start : start + size]))
        yield f"{number:4}  {size:6}  {radius:11.6g}  {offset:12.5f}  {labels}"
        start += size
