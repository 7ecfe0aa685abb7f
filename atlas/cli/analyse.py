"""`evaluate` and `simulate`: the figures of any constellation."""

from typing import Any

import click

import atlas
from atlas.cli.link_options import link_options
from atlas.cli.options import detector_option, json_option, length_option, power_option
from atlas.cli.show import describe_design, show_json
from atlas.cli.subject import Subject, subject_options
from atlas.model.design import Design, Detector, format_rate
from atlas.model.link import Link


@click.command()
@power_option
@length_option
@subject_options
@detector_option
@click.option("--optimize-labels", is_flag=True, help="Search for better labels; points stay put.")
@click.option("--compare", is_flag=True, help="Show the atlas's best beside the result.")
@link_options
@json_option
def evaluate(
    power_dbm: float,
    length_km: float,
    detector: Detector,
    optimize_labels: bool,
    compare: bool,
    link: Link,
    as_json: bool,
    **chosen: Any,
) -> None:
    """Compute the exact error rates of a constellation.

    NAME is a format such as 16qam, 8psk or dvbs2-32apsk. FILE is CSV or text, JSON, .npy, .mat or
    AFF3CT .mod, of at most 1 MB and 256 points. --detector ml adds the MI and GMI.
    """
    subject = Subject(**chosen)
    design, notes = subject.design(link, power_dbm, length_km)
    best = subject.best(design.order, link, power_dbm, length_km) if compare else None
    if optimize_labels:
        from atlas.search.relabel import relabelled

        design = relabelled(design, detector)
        notes["label_source"] = f"optimised, starting from: {notes['label_source']}"
    document, text = _figures(design, detector)
    document |= notes
    text += f"\n\nPoints  {notes['scaling']}\nLabels  {notes['label_source']}"
    if best is not None:
        document["atlas_best"], best_text = _figures(best, detector)
        text += (
            f"\n\nThe atlas's best, chosen by two-stage {subject.objective.upper()}:\n{best_text}"
        )
    if as_json:
        show_json(document)
    else:
        click.echo(text)


def _figures(design: Design, detector: Detector) -> tuple[dict[str, Any], str]:
    if detector == "ts":
        return design.to_dict() | {"detector": detector}, describe_design(design)
    ml = atlas.evaluate_ml(design.constellation, **design.operating_point)
    lines = [
        f"SEP     {format_rate(ml.sep, ml.below_floor)}  (ML detector)",
        f"BEP     {format_rate(ml.bep, ml.below_floor)}  (ML detector)",
        f"MI      {ml.mi_bit:.4f} bit per symbol",
        f"GMI     {ml.gmi_bit:.4f} bit per symbol",
    ]
    document = ml.to_dict() | {"source": design.source, "detector": detector}
    return document, describe_design(design, lines)


@click.command()
@power_option
@length_option
@subject_options
@detector_option
@click.option("-n", "--samples", type=int, default=1_000_000, show_default=True, help="Symbols.")
@click.option("-K", "--segments", type=int, default=100, show_default=True, help="Fibre segments.")
@click.option("--seed", type=int, default=0, show_default=True, help="Fixes the random numbers.")
@click.option("--confidence", type=float, default=0.95, show_default=True, help="Of the intervals.")
@link_options
@json_option
def simulate(
    power_dbm: float,
    length_km: float,
    detector: Detector,
    samples: int,
    segments: int,
    seed: int,
    confidence: float,
    link: Link,
    as_json: bool,
    **chosen: Any,
) -> None:
    """Count a detector's errors on simulated symbols."""
    design, notes = Subject(**chosen).design(link, power_dbm, length_km)
    seen = atlas.simulate(
        design.constellation,
        **design.operating_point,
        detector=detector,
        samples=samples,
        segments=segments,
        seed=seed,
        confidence=confidence,
    )
    if as_json:
        point = {"order": design.order, "power_dbm": power_dbm, "length_km": length_km}
        show_json(point | seen.to_dict() | notes)
    else:
        click.echo("\n".join(seen.describe()))
