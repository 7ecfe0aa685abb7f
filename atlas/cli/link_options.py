"""The options that describe a fibre, given one by one or in a TOML file."""

import functools
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from atlas.errors import InputError
from atlas.model.link import Link

# Keyword of Link.from_datasheet, which is also the TOML key: (option, help).
PARAMETERS = {
    "gamma_per_w_km": ("--gamma", "Kerr parameter γ in 1/W/km.  [default: 1.2]"),
    "loss_db_per_km": ("--loss-db-per-km", "Fibre loss in dB/km.  [default: 0.251]"),
    "n_sp": ("--n-sp", "Spontaneous emission factor.  [default: 1.41]"),
    "bandwidth_ghz": ("--bandwidth-ghz", "Optical bandwidth in GHz.  [default: 42.7]"),
    "wavelength_nm": ("--wavelength-nm", "Carrier wavelength in nm.  [default: 1548.5]"),
}
_MAX_FILE_BYTES = 65_536


def link_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the fibre's options to a command, which receives them as one argument, `link`."""

    @functools.wraps(command)
    def with_link(*, link_file: Path | None, **arguments: Any) -> None:
        parameters = _read_link_file(link_file) if link_file else {}
        for name in PARAMETERS:
            if (value := arguments.pop(name)) is not None:
                parameters[name] = value
        command(link=Link.from_datasheet(**parameters), **arguments)

    decorated: Callable[..., None] = with_link
    for name, (flag, text) in reversed(PARAMETERS.items()):
        decorated = click.option(flag, name, type=float, help=text)(decorated)
    return click.option(
        "--link",
        "link_file",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="TOML file of fibre parameters; the options below override it.",
    )(decorated)


def _read_link_file(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        raw = file.read(_MAX_FILE_BYTES + 1)
    if len(raw) > _MAX_FILE_BYTES:
        raise InputError(f"{path} is over {_MAX_FILE_BYTES} bytes, too large for a link file.")
    encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        # Keys and numbers are ASCII, so a legacy code page can only spoil a comment.
        parameters = tomllib.loads(raw.decode(encoding, errors="replace"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    if unknown := sorted(parameters.keys() - PARAMETERS.keys()):
        raise InputError(
            f"{path} has the unknown key {unknown[0]!r}. The keys are {', '.join(PARAMETERS)}."
        )
    return parameters
