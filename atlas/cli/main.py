"""The entry point: finds the command, and turns failures into one message and an exit status."""

from importlib import import_module
from typing import Any

import click

from atlas.errors import AtlasError, InputError
from atlas.version import __version__

# Each is `command` in the module of its name, imported only when it is called or listed.
COMMANDS = (
    "best",
    "top",
    "sweep",
    "min-power",
    "reach",
    "max-order",
    "gain",
    "coverage",
    "optimize",
    "evaluate",
    "simulate",
    "export",
    "plot",
    "reproduce",
    "populate",
    "status",
    "verify",
    "merge",
    "upgrade",
    "serve",
    "dashboard",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"atlas.cli.{cmd_name.replace('-', '_')}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when a reader such as `head` leaves
        except (AtlasError, OSError) as error:
            failure = _WrongCall if isinstance(error, InputError) else click.ClickException
            raise failure(str(error)) from error


class _WrongCall(click.ClickException):
    exit_code = 2


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="apsk-atlas")
def main() -> None:
    """Optimal APSK constellations for fibre links with nonlinear phase noise."""
