"""The options with which `phases` and `fit` read a spectrum and choose its levels."""

import click

from zeta._spectra import DROP_CHOICES

from . import options
from .helping import Decorator, section


def spectrum_options(coupled: bool) -> Decorator:
    """Return --drop, and an option for each of SPECTRUM_KEYS. One that is not given is None or ()."""
    return options.together(
        section(
            "Masses, box and units, if the file does not state them",
            click.option(
                "--masses",
                multiple=True,
                metavar="M1,M2",
                help=f"{options.masses_help(coupled)} A mass, L, the anisotropy and the spacing may have an "
                "error, as in 0.2054(22).",
            ),
            click.option(
                "--L",
                "L",
                metavar="NUMBER",
                help="Set the size L of the box, in the inverse unit of the energies, or in lattice sites "
                "if --anisotropy is given.",
            ),
            options.sides,
            options.twists(),
            click.option(
                "--anisotropy",
                metavar="NUMBER",
                help="Set ξ = a_s/a_t, for energies in units of 1/a_t. By default the lattice is isotropic.",
            ),
            click.option(
                "--spacing",
                metavar="NUMBER",
                help="Set the spatial lattice spacing a_s in fm, which a conversion to MeV needs.",
            ),
            click.option(
                "--ensemble-table",
                metavar="FILE",
                help="Take each ensemble's L, masses, spacing, anisotropy and further inputs from this "
                "table, or from the JSON files that match a pattern with {ensemble}.",
            ),
            click.option(
                "--ensemble-column",
                multiple=True,
                metavar="OURS=YOURS",
                help="Say which column of that table contains a quantity, as in L=size,m_pi=pion_mass.",
            ),
            click.option(
                "--given-unit",
                metavar="MeV|GeV",
                help="State that the energies and masses are in this unit. L is then in fm, or in lattice "
                "sites if there is a spacing. By default the energies, masses and 1/L share one unit.",
            ),
            click.option(
                "--dispersion",
                type=click.Choice(["continuum", "lattice"]),
                help="Choose the dispersion relation that gives each level's momentum k. The default is "
                "continuum.",
            ),
        ),
        _reading_options,
        _selection_options,
    )


_reading_options = section(
    "Reading the file",
    click.option(
        "--column",
        multiple=True,
        metavar="OURS=YOURS",
        help="Say which of the file's columns contains a quantity, as in ecm=cm_mass_val, or by its number "
        "as in ecm=6. For several levels in a row, write ecm=2+4,error=3+5. By default the columns are "
        "recognised by their titles.",
    ),
    click.option("--frame", metavar="DX,DY,DZ", help="Give the frame of all levels, if the file has none."),
    click.option(
        "--irrep",
        multiple=True,
        metavar="[FRAME:]IRREP",
        help="Give the irrep, if the file has none. With --irrep 000:T1u --irrep A1, the levels at rest are "
        "in T1u and all others in A1.",
    ),
    click.option(
        "--template",
        metavar="TEXT",
        help='Read the lines that begin in this form, such as "P{frame} {irrep} E = {ecm} +- {error}", from '
        "a "
        "file that is not a table.",
    ),
    options.names(
        default=None,
        remark="The default is paper, and a file that seems to use another convention then gives an error.",
    ),
    click.option(
        "--resampling",
        type=click.Choice(["bootstrap", "jackknife", "rescaled"]),
        help="State the kind of the samples. Rescaled jackknife samples scatter as single measurements do. "
        "The default is the kind that the file states, or else "
        "bootstrap.",
    ),
    click.option(
        "--central",
        type=click.Choice(["first", "mean", "median"]),
        help="Take the first sample as the central value, or else the mean or median of all samples. The "
        "default is first. For a pattern of file names, this option is required.",
    ),
    click.option(
        "--covariance",
        metavar="FILE",
        help="Read the covariance matrix of the file's rows from this text or .npy file.",
    ),
    click.option(
        "--correlation", metavar="FILE", help="Read the correlation matrix of the rows' errors likewise."
    ),
    click.option(
        "--confidence",
        type=float,
        help="Take the errors from the columns lower and upper, which enclose this probability in per cent.",
    ),
    click.option(
        "--configurations",
        type=int,
        help="State how many independent configurations or bins lie behind the samples or the matrix. A fit "
        "then enlarges its errors for the noise in the covariance.",
    ),
    click.option(
        "--ensemble",
        metavar="NAME",
        help="Treat all levels as one ensemble of this name, so that they share their samples whatever "
        "their L and masses.",
    ),
    click.option(
        "--unit",
        metavar="MeV|GeV|HADRON",
        help="Convert the energies to MeV or GeV, or divide each sample by its mass of this hadron. By "
        "default the file's unit is kept.",
    ),
)
_selection_options = section(
    "Choosing levels (all by default)",
    click.option(
        "--select",
        multiple=True,
        metavar="NAME=VALUE",
        help="Keep only the rows in which the column NAME has this value. Repeat a name to keep several "
        "values.",
    ),
    click.option(
        "--levels",
        multiple=True,
        metavar="FRAME:IRREP:0-3",
        help="Keep only these levels, numbered as in the file, such as 001:A1:0-1. Repeat the option for "
        "each irrep.",
    ),
    click.option(
        "--emin",
        type=float,
        help="Leave out the levels below this centre-of-mass energy, in the unit of --unit.",
    ),
    click.option(
        "--emax",
        type=float,
        help="Leave out the levels above this centre-of-mass energy, in the unit of --unit.",
    ),
    click.option(
        "--k2min", type=float, help="Leave out the levels whose k² is below this, in the square of that unit."
    ),
    click.option("--k2max", type=float, help="Leave out the levels whose k² is above this."),
    click.option(
        "--drop",
        multiple=True,
        type=click.Choice(DROP_CHOICES),
        help="Leave out the levels below --left-hand-cut, or those whose irrep contains no wave of --wave. "
        "Repeat the option for both.",
    ),
)
