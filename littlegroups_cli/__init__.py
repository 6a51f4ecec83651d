"""The `littlegroups` command, which only parses arguments and prints results.

The subcommands are grouped into modules by topic. A module is imported only when one of its commands runs, so
that `littlegroups --help` does not load NumPy, and a command on groups does not load `operators` or `zeta`.
"""

import contextlib
import errno
import importlib
import io
import sys
import warnings
from typing import Any, NamedTuple

import click

from .messages import print_warning

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # a full disk, a quota, and a limit on a file's size
__all__ = ["main"]


class _Listing(NamedTuple):
    """A command in the list of the main help. The command NAME is the function NAME_command of its module."""

    module: str
    summary: str


HEADINGS = {
    "Groups and irreps": {
        "verify": _Listing("groups", "Verify a character table or irrep matrices."),
        "table": _Listing("groups", "Print the characters and other tables of a group."),
        "names": _Listing("groups", "Compare the conventions for naming irreps."),
        "basis": _Listing("groups", "Print or export the basis vectors of irreps."),
        "projector": _Listing("groups", "Print or export the projectors onto irreps."),
    },
    "Operators": {
        "operators": _Listing("operators", "Project products of hadrons onto irreps."),
        "mesons": _Listing("operators", "Project quark bilinears onto irreps."),
        "baryons": _Listing("operators", "Project three-quark operators onto irreps."),
        "multiquarks": _Listing("operators", "Project local operators of any quarks onto irreps."),
        "check": _Listing("operators", "Check a formula, or a coefficient file of Chroma."),
    },
    "Correlators": {
        "contract": _Listing("recipes", "Make the contraction recipe of one correlator matrix."),
        "recipes": _Listing("recipes", "Make all recipes that a basis file describes."),
        "plan": _Listing("measurements", "Estimate the work and the memory that a recipe needs."),
        "measure": _Listing("measurements", "Run a recipe on the configurations of an ensemble."),
        "project": _Listing("stored", "Project correlators that another program has stored."),
    },
    "Spectra and amplitudes": {
        "energies": _Listing("energies", "Find the energy levels of correlator matrices."),
        "phases": _Listing("spectra", "Convert measured energy levels to phase shifts."),
        "fit": _Listing("spectra", "Fit a model of the amplitude to measured levels."),
        "form-factor": _Listing("form_factors", "Convert matrix elements of levels to form factors."),
        "levels": _Listing("scattering", "Predict the levels of a model in a box."),
        "poles": _Listing("scattering", "Find the bound states and resonances of a model."),
    },
    "Zeta functions": {
        "zeta": _Listing("scattering", "Evaluate a zeta function."),
        "matrix": _Listing("scattering", "Print or evaluate the reduced matrix M of an irrep."),
    },
}
COMMANDS = {name: listing for listings in HEADINGS.values() for name, listing in listings.items()}


def _print_version(ctx: click.Context, option: click.Parameter, wanted: bool) -> None:
    if wanted:
        from littlegroups import __version__

        click.echo(f"{ctx.info_name}, version {__version__}")
        ctx.exit()


class _Commands(click.Group):
    """A group that loads its commands on demand, and reports bad input as one message with exit status 2."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"{__name__}.{COMMANDS[cmd_name].module}")
        return getattr(module, f"{cmd_name.replace('-', '_')}_command")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for heading, listings in HEADINGS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), entry.summary) for name, entry in listings.items()])

    def main(self, *args: Any, **kwargs: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):  # a legacy code page lacks characters of the tables
            if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
                stream.reconfigure(encoding="utf-8")
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        from littlegroups import InputError

        try:
            with warnings.catch_warnings():
                warnings.showwarning = print_warning
                return super().invoke(ctx)
        except MemoryError:
            click.echo("Error: the memory ran out; ask for less at a time", err=True)
            ctx.exit(2)
        except OSError as error:  # files report their own errors, but the shell may redirect the output
            if error.errno not in _NO_ROOM:
                raise
            with contextlib.suppress(OSError):
                sys.stdout.close()  # or else Python would try to write the rest again as it exits
            click.echo(f"Error: cannot write the output, which is incomplete: {error.strerror}", err=True)
            ctx.exit(2)
        except (InputError, click.UsageError) as error:
            message = error.format_message() if isinstance(error, click.UsageError) else error
            click.echo(f"Error: {message}", err=True)
            ctx.exit(2)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Run littlegroups COMMAND --help to see the options of a command, and an example.",
)
@click.option(
    "--version",
    is_flag=True,
    expose_value=False,
    is_eager=True,
    callback=_print_version,
    help="Show the version and exit.",
)
def main() -> None:
    """Study hadron scattering in a finite box, from irreps and operators to phase shifts and poles.

    Rows and occurrences of irreps count from 0 in options, and from 1 in printed tables.
    """
