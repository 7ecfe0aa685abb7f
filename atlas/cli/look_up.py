"""`best`, `top`, `sweep` and `coverage`: what the atlas holds."""

import click

import atlas
from atlas.cli.link_options import link_options
from atlas.cli.options import (
    csv_option,
    db_option,
    json_option,
    length_option,
    objective_option,
    order_option,
    power_option,
)
from atlas.cli.show import show_design, show_json, show_table
from atlas.errors import NotCoveredError
from atlas.model.checks import check_order
from atlas.model.design import Objective
from atlas.model.grid import parse_floats
from atlas.model.link import Link
from atlas.query.table import Table


@click.command()
@order_option
@power_option
@length_option
@objective_option
@click.option("--compute", is_flag=True, help="Search on the spot unless this point is stored.")
@db_option
@link_options
@json_option
def best(
    order: int,
    power_dbm: float,
    length_km: float,
    objective: Objective,
    compute: bool,
    db: str | None,
    link: Link,
    as_json: bool,
) -> None:
    """Look up the best design at an operating point."""
    check_order(order)
    link.channel(power_dbm, length_km)
    design = None
    with atlas.Atlas.open(db) as stored:
        try:
            design = stored.best(
                order=order,
                power_dbm=power_dbm,
                length_km=length_km,
                objective=objective,
                link=link,
            )
        except NotCoveredError:
            if not compute:
                raise
    if design is None or (compute and design.source != "stored"):
        design = atlas.optimize(
            order=order, power_dbm=power_dbm, length_km=length_km, objective=objective, link=link
        )
    show_design(design, as_json)


@click.command()
@order_option
@power_option
@length_option
@objective_option
@click.option("-n", "--count", type=int, default=4, show_default=True, help="How many at most.")
@db_option
@link_options
@json_option
@csv_option
def top(
    order: int,
    power_dbm: float,
    length_km: float,
    objective: Objective,
    count: int,
    db: str | None,
    link: Link,
    as_json: bool,
    as_csv: bool,
) -> None:
    """List the best design and its runners-up."""
    with atlas.Atlas.open(db) as stored:
        designs = stored.top(
            order=order,
            power_dbm=power_dbm,
            length_km=length_km,
            count=count,
            objective=objective,
            link=link,
        )
    if as_json and not as_csv:
        show_json([design.to_dict() for design in designs])
    else:
        show_table(Table.from_designs(designs), as_json, as_csv)


@click.command()
@order_option
@click.option("-P", "--power-dbm", metavar="VALUES", help="A list or range.  [default: as stored]")
@click.option("-L", "--length-km", metavar="VALUES", help="A list or range.  [default: as stored]")
@objective_option
@db_option
@link_options
@json_option
@csv_option
def sweep(
    order: int,
    power_dbm: str | None,
    length_km: str | None,
    objective: Objective,
    db: str | None,
    link: Link,
    as_json: bool,
    as_csv: bool,
) -> None:
    """Tabulate the best design over powers, lengths or both."""
    powers, lengths = (
        None if text is None else parse_floats(text, name)
        for text, name in ((power_dbm, "power"), (length_km, "length"))
    )
    with atlas.Atlas.open(db) as stored:
        table = stored.sweep(
            order=order, power_dbm=powers, length_km=lengths, objective=objective, link=link
        )
    show_table(table, as_json, as_csv)


@click.command()
@db_option
@link_options
@json_option
@csv_option
def coverage(db: str | None, link: Link, as_json: bool, as_csv: bool) -> None:
    """Show the orders, powers and lengths covered, for your fibre."""
    with atlas.Atlas.open(db) as stored:
        show_table(stored.coverage(link=link), as_json, as_csv)
