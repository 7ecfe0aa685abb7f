"""Passes good designs between neighbouring points until none helps any more.

The points are coloured like a chessboard, and the colours take turns. A point then reads only
neighbours that stand still, so neither the order of tasks nor an interruption changes the outcome.
"""

from collections.abc import Iterator

from distributed import Client

from atlas.errors import AtlasError
from atlas.model.constellation import Constellation
from atlas.model.design import Objective
from atlas.model.grid import PointKey
from atlas.populate.dispatch import batches, dispatch
from atlas.populate.progress import Progress
from atlas.populate.tasks import Failed, Job, try_neighbours
from atlas.store.reader import Reader
from atlas.store.records import due_powers, first_exchange_step
from atlas.store.writer import Writer


def run_exchange(
    client: Client, writer: Writer, link_id: int, orders: tuple[int, ...], progress: Progress
) -> int:
    """Returns how many times a point was improved."""
    improved, step = 0, -1
    while (first := first_exchange_step(writer, link_id, orders)) is not None:
        step = max(step + 1, first)
        count = sum(map(len, _due_rows(writer, link_id, orders, step)))
        if not count:
            continue
        progress.begin(f"Neighbours, round {step + 1}", count, count)
        rows = _due_rows(writer, link_id, orders, step)
        tasks = ([_job(writer, link_id, key) for key in keys] for keys in batches(rows))
        for results in dispatch(client, try_neighbours, tasks):
            for key, result in results:
                if isinstance(result, Failed):
                    raise AtlasError(
                        f"Trying the neighbours' designs failed at {key}: {result.reason} "
                        "The points are stored; the same command tries again."
                    )
            writer.save_exchanged(link_id, step, results)
            improved += sum(result is not None for _, result in results)
            progress.advance(len(results), len(results))
    return improved


def neighbour_winners(
    reader: Reader, link_id: int, keys: list[PointKey], objective: Objective
) -> list[Constellation]:
    return [d.constellation for key in keys for d in reader.leaders(link_id, key, objective, 1)]


def _due_rows(
    reader: Reader, link_id: int, orders: tuple[int, ...], step: int
) -> Iterator[list[PointKey]]:
    axes = {order: reader.axes(link_id, order) for order in orders}
    columns = {order: {p: i for i, p in enumerate(powers)} for order, (powers, _) in axes.items()}
    # A length at a time, as its orders share tables.
    rows = [(m, -order, i) for order, (_, lengths) in axes.items() for i, m in enumerate(lengths)]
    for length_m, negated, row in sorted(rows):
        order = -negated
        due = due_powers(reader, link_id, order, length_m, step)
        turn = [power for power in due if (columns[order].get(power, 0) + row + step) % 2 == 0]
        yield [PointKey(order, length_m, power) for power in turn]


def _job(reader: Reader, link_id: int, key: PointKey) -> Job:
    around = reader.neighbours(link_id, key)
    by_sep = neighbour_winners(reader, link_id, around, "sep")
    by_bep = neighbour_winners(reader, link_id, around, "bep")
    return Job(key, (reader.point(link_id, key), by_sep, by_bep))
