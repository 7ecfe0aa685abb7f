"""Words for the pages."""

import re
import shlex

from atlas import Design
from atlas.cli.link_options import PARAMETERS
from atlas.model.design import Objective, format_rate


def plain(text: object) -> str:
    """Escape every Markdown sign, so that text from a link, file or database stays text."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text)[:600])


def rate(design: Design, objective: Objective) -> str:
    return format_rate(design.error_rate(objective), design.below_floor)


def matching_command(design: Design, objective: Objective, fibre: dict[str, float]) -> str:
    words = ["apsk-atlas", "best", "-M", str(design.order)]
    words += ["-P", f"{design.power_dbm:.12g}", "-L", f"{design.length_km:.12g}"]
    words += ["--objective", objective] * (objective != "sep")
    for name, value in fibre.items():
        words += [PARAMETERS[name][0], f"{value:.12g}"]
    return shlex.join(words)
