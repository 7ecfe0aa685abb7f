"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from atlas.errors import InputError


class NumberList(click.ParamType):  # type: ignore[type-arg]
    """Numbers separated by commas, such as `4,4` or `0.424,1`."""

    name = "list"

    def __init__(self, kind: Callable[[str], float]) -> None:
        self._kind = kind

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        if isinstance(value, tuple):
            return value
        try:
            return tuple(self._kind(item) for item in value.split(","))
        except ValueError:
            wanted = "whole numbers" if self._kind is int else "numbers"
            self.fail(f"{value!r} is not a list of {wanted} separated by commas.", param, ctx)


order_option = click.option(
    "-M", "--order", type=int, required=True, help="Number of points, a power of two."
)
power_option = click.option(
    "-P", "--power-dbm", type=float, required=True, help="Mean launch power in dBm."
)
length_option = click.option(
    "-L", "--length-km", type=float, required=True, help="Fibre length in km."
)
objective_option = click.option(
    "--objective",
    type=click.Choice(["sep", "bep"], case_sensitive=False),
    default="sep",
    show_default=True,
    help="The error rate that 'best' minimises.",
)
detector_option = click.option(
    "--detector",
    type=click.Choice(["ts", "ml"], case_sensitive=False),
    default="ts",
    show_default=True,
    help="Two-stage or maximum-likelihood detection.",
)
rings_option = click.option(
    "--rings", type=NumberList(int), help="Points per ring from the inside, such as 4,4."
)
db_option = click.option(
    "--db",
    envvar="APSK_ATLAS_DB",
    metavar="URL|FILE",
    help="The atlas. Default: $APSK_ATLAS_DB, else (for reading) the bundled one.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
csv_option = click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
target_option = click.option(
    "--target", type=float, required=True, help="The error rate to meet, such as 3.8e-3."
)
workers_option = click.option(
    "--workers", type=int, help="Local worker processes.  [default: one per core]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Use this Dask scheduler and its workers instead."
)


def writable_db(db: str | None) -> str:
    if not db:
        raise InputError("Say which atlas to write, with --db FILE or $APSK_ATLAS_DB.")
    return db
