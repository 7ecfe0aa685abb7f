"""Orders the designs of one operating point."""

from collections.abc import Iterable
from dataclasses import replace

from atlas.model.design import Design, Objective, PointDesigns, Role

# The best design and its runners-up, each with another ring vector.
KEPT: dict[Objective, int] = {"sep": 4, "bep": 3}


def ranked(designs: Iterable[Design], objective: Objective) -> tuple[Design, ...]:
    """The best design of each ring vector, best first. Under the floor the given order stays."""
    best: dict[tuple[int, ...], Design] = {}
    for design in sorted(designs, key=lambda design: _merit(design, objective)):
        best.setdefault(design.rings, design)
    return tuple(best.values())[: KEPT[objective]]


def with_rivals(point: PointDesigns, rivals: PointDesigns) -> PointDesigns:
    """A point's designs after they meet rivals evaluated at the same point. Ties keep `point`."""
    merged: dict[Role, tuple[Design, ...]] = {**rivals, **point}
    if "uniform" in point and "uniform" in rivals:
        merged["uniform"] = ranked([*point["uniform"], *rivals["uniform"]], "sep")[:1]
    for objective in KEPT:
        roles: tuple[Role, ...] = (objective, "sep", "bep", "uniform", "psk")
        field = [d for source in (point, rivals) for role in roles for d in source.get(role, ())]
        winner, *rest = ranked(field, objective)
        if not (winner.search and rivals.get(objective, ())[:1] == (winner,)):
            winner = _with_report_of(winner, point[objective][0], objective)
        merged[objective] = (winner, *(replace(design, search=None) for design in rest))
    return merged


def same_designs(first: PointDesigns, second: PointDesigns) -> bool:
    first_shapes, second_shapes = (
        {role: [design.constellation for design in listed] for role, listed in point.items()}
        for point in (first, second)
    )
    return first_shapes == second_shapes


def _merit(design: Design, objective: Objective) -> tuple[bool, float, float]:
    # Rounded, so that the noise between two equal SEPs does not outrank the better labeling.
    return not design.below_floor, float(f"{design.error_rate(objective):.9e}"), design.bep


def _with_report_of(winner: Design, leader: Design, objective: Objective) -> Design:
    """The search's bound on the other ring vectors holds whichever design now leads."""
    report = leader.search
    if report is not None and report.bound_gap is not None and winner is not leader:
        gain = leader.error_rate(objective) / winner.error_rate(objective)
        gap = None if winner.below_floor else round((1 + report.bound_gap) * gain - 1, 4)
        report = replace(report, bound_gap=gap)
    return replace(winner, search=report)
