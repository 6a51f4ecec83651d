"""The command `form-factor`, which fits a spectrum as `fit` does, and then converts matrix elements."""

from typing import Any

import click

import zeta
from littlegroups._export import plain_data
from zeta._currents import form_factor_tables

from . import options
from .helping import command, section
from .messages import print_warning
from .spectra import deliver, fit_command, fitted

_OWN = ("elements", "source", "source_start", "source_at", "current", "plot_form_factor")
_IN_JSON = ("elements", "parameters", "covariance", "chi2", "dof", "poles", "curves", "notes", "warnings")


@command(
    example=r"""
    littlegroups form-factor examples/rho_levels.csv \
        --particles pi,pi --isospin 1 --masses 0.1415,0.1415 --L 32 \
        --wave "P = gounaris_sakurai(m, g)" --start m=0.4,g=6 \
        --elements examples/rho_elements.csv --current vector
    """
)
@section(
    "Matrix elements",
    click.option(
        "--elements",
        metavar="FILE",
        help="Read the matrix elements from this table. Its columns are frame, irrep, level and value, and "
        "either error or sample. A column initial has the energy of an initial hadron.",
    ),
    click.option(
        "--current",
        type=click.Choice(["vector"]),
        help="Say that the current is a conserved vector that acts on the vacuum. For two pions, the results "
        "then include their form factor.",
    ),
    options.formulas(
        "--source",
        "source",
        "Fit this formula for the source of a wave. It may use the parameters of the scattering amplitude "
        "and the further columns of the table. Repeat the option for each wave that has a source.",
        required=False,
    ),
    options.values("--source-start", "Give a start value to each parameter of the source."),
    options.values(
        "--source-at", "Evaluate the curves and the poles at these values of the further columns."
    ),
    options.plot("--plot-form-factor", "the form factor"),
)
def form_factor_command(files: tuple[str, ...], **given: Any) -> None:
    """Convert measured matrix elements of energy levels to form factors in infinite volume.

    The command first fits the scattering amplitude to the levels in FILES, and takes the options of the
    command fit, apart from --output, --exchange and --unit. It then converts each matrix element, sample by
    sample. With --source it fits a formula to all of them, and continues it to the poles of the amplitude.
    """
    if given["output"]:
        raise click.UsageError("--output would save the scattering fit alone; write --format json > FILE")
    outcome = fitted(files, given, _OWN)
    own = outcome.delivery
    if not own["elements"]:
        raise click.UsageError("Missing option '--elements'.")
    result = zeta.form_factors(
        outcome.result,
        own["elements"],
        own["source"] or None,
        own["source_start"],
        current=own["current"],
        source_at=own["source_at"],
        names=outcome.names,
    )
    data = {key: getattr(result, key) for key in _IN_JSON}
    deliver(
        outcome,
        form_factor_tables(result),
        {"form_factors": plain_data(data, lambda x: x._asdict() if hasattr(x, "_asdict") else x)},
    )
    for warning in result.warnings if own["form"] == "json" else ():
        print_warning(warning)
    if own["plot_form_factor"]:
        zeta.plot_form_factors(result, own["plot_form_factor"])


form_factor_command.params += fit_command.params
