"""`min-power`, `reach`, `max-order` and `gain`: a link designer's questions.

Each passes its options, by name, to the method of `Atlas` that answers it.
"""

from typing import Any

import click

import atlas
from atlas.cli.link_options import link_options
from atlas.cli.options import (
    db_option,
    json_option,
    length_option,
    objective_option,
    order_option,
    power_option,
    target_option,
)
from atlas.cli.show import show_answer, show_json


@click.command()
@order_option
@length_option
@target_option
@objective_option
@db_option
@link_options
@json_option
def min_power(db: str | None, as_json: bool, **question: Any) -> None:
    """Find the least power that meets a target error rate."""
    with atlas.Atlas.open(db) as stored:
        answer = stored.min_power(**question)
    show_answer(f"Least power: {answer.design.power_dbm:.2f} dBm", answer, as_json)


@click.command()
@order_option
@click.option("-P", "--max-power-dbm", type=float, required=True, help="The power limit in dBm.")
@target_option
@objective_option
@db_option
@link_options
@json_option
def reach(db: str | None, as_json: bool, **question: Any) -> None:
    """Find the longest fibre that meets a target under a power limit."""
    with atlas.Atlas.open(db) as stored:
        answer = stored.reach(**question)
    show_answer(f"Reach: {answer.design.length_km:.0f} km", answer, as_json)


@click.command()
@power_option
@length_option
@target_option
@objective_option
@db_option
@link_options
@json_option
def max_order(db: str | None, as_json: bool, **question: Any) -> None:
    """Find the highest order that meets a target."""
    with atlas.Atlas.open(db) as stored:
        answer = stored.max_order(**question)
    show_answer(f"Highest order: {answer.design.order}", answer, as_json)


@click.command()
@order_option
@length_option
@click.option("-P", "--power-dbm", type=float, help="The most power that QAM may use.")
@click.option("--target", type=float, help="Compare at this error rate.  [default: QAM's best]")
@objective_option
@db_option
@link_options
@json_option
def gain(db: str | None, as_json: bool, **question: Any) -> None:
    """Find the power saved against square QAM at an equal error rate."""
    with atlas.Atlas.open(db) as stored:
        found = stored.gain_over_qam(**question)
    if as_json:
        show_json(found.to_dict())
        return
    click.echo(
        f"Gain over {found.order}-QAM: {'at least ' * found.limited_by_coverage}"
        f"{found.gain_db:.2f} dB at {question['objective'].upper()} {found.error_rate:.4e}. "
        f"QAM needs {found.qam_power_dbm:.2f} dBm, the best APSK {found.apsk_power_dbm:.2f} dBm."
    )
