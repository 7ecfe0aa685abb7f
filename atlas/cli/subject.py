"""The constellation that a command works on: a name, a file, --rings, or the atlas's best."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import click

import atlas
from atlas.cli.options import NumberList, db_option, objective_option, rings_option
from atlas.errors import InputError
from atlas.model.constellation import Constellation
from atlas.model.design import Design, Objective
from atlas.model.link import Link

_OPTIONS = (
    click.argument("source", required=False, metavar="[NAME|FILE]"),
    rings_option,
    click.option("--radii", type=NumberList(float), help="Relative radii.  [default: uniform]"),
    click.option("--offsets", type=NumberList(float), help="Ring offsets in radians."),
    click.option("--labels", type=NumberList(int), help="Labels in index order.  [default: Gray]"),
    click.option(
        "--ring-tolerance",
        type=float,
        help="Radii in a file that differ by less than this share of the rms amplitude form one "
        "ring.  [default: from the number of digits]",
    ),
    click.option("-M", "--order", type=int, help="Alone: take the atlas's best of this order."),
    objective_option,
    db_option,
)


def subject_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the fields of `Subject`, which the command gathers with `**subject`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@dataclass(frozen=True)
class Subject:
    source: str | None
    rings: tuple[int, ...] | None
    radii: tuple[float, ...] | None
    offsets: tuple[float, ...] | None
    labels: tuple[int, ...] | None
    ring_tolerance: float | None
    order: int | None
    objective: Objective
    db: str | None

    def design(
        self, link: Link, power_dbm: float, length_km: float
    ) -> tuple[Design, dict[str, Any]]:
        """The evaluated design, and how its points were scaled and labelled."""
        link.channel(power_dbm, length_km)
        if self.source is not None and self.rings is not None:
            raise InputError("Give a name or file, or --rings, but not both.")
        if self.rings is None and (self.radii or self.offsets):
            raise InputError("--radii and --offsets need --rings.")
        if self.source is None and self.rings is None:
            if self.order is None or self.labels:
                raise InputError(
                    "Say which constellation: a name such as 16qam, a file, --rings 4,4, "
                    "or -M alone for the atlas's best."
                )
            best = self.best(self.order, link, power_dbm, length_km)
            return best, {"scaling": "as designed", "label_source": "the atlas"}
        shape, notes = self._shape()
        if self.order not in (None, shape.order):
            raise InputError(f"The constellation has {shape.order} points, but -M is {self.order}.")
        return atlas.evaluate(shape, power_dbm=power_dbm, length_km=length_km, link=link), notes

    def best(self, order: int, link: Link, power_dbm: float, length_km: float) -> Design:
        with atlas.Atlas.open(self.db) as stored:
            return stored.best(
                order=order,
                power_dbm=power_dbm,
                length_km=length_km,
                objective=self.objective,
                link=link,
            )

    def _shape(self) -> tuple[Constellation, dict[str, Any]]:
        if self.rings is not None:
            shape = Constellation.apsk(self.rings, self.radii, self.offsets)
            scaling = "scaled to the mean launch power"
            labels = "the Gray product" if len(set(self.rings)) == 1 else "a Gray code by index"
        else:
            from atlas.formats.read import load

            loaded = load(self.source or "", ring_tolerance=self.ring_tolerance)
            shape, scaling, labels = loaded.constellation, loaded.scaling, loaded.label_source
        if self.labels is not None:
            shape, labels = replace(shape, labels=self.labels), "--labels"
        return shape, {"scaling": scaling, "label_source": labels}
