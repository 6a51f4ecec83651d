"""The commands that analyse a measured spectrum: `phases` and `fit`."""

from collections.abc import Collection, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click

import zeta
from littlegroups import InputError
from littlegroups._display import Table, table_of
from littlegroups._export import require_figure_file
from littlegroups._input import LIST, NUMBER_OR_TEXT, SWITCH, TABLE, TEXT, Setting, about, assignments
from zeta._fit import (
    SPECTRUM_KEYS,
    FitSettings,
    fit_tables,
    is_fit_file,
    read_fit_settings,
    require_fit_file,
    spectrum_from,
    summary_data,
)
from zeta._plots import require_quantity
from zeta._spectra import summary_tables, written_name

from . import options
from .helping import command, section
from .messages import print_warning
from .printing import show
from .spectrum_options import spectrum_options

_FIGURES = ("plot", "plot_spectrum", "plot_levels", "plot_poles")
_DELIVERY = (*_FIGURES, "quantity", "against", "output", "form")  # the arguments that present a fit
_against = click.option(
    "--against",
    type=click.Choice(["ecm", "k2"]),
    default="ecm",
    show_default=True,
    help="Choose the horizontal axis of --plot. Against k2, the figure shows k^(2l+1) cot δ with the "
    "bound-state curve and the left-hand cut.",
)


def _phase_data(level: zeta.PhaseShift) -> dict[str, Any]:
    public = {name: value for name, value in vars(level).items() if not name.startswith("_")}
    return public | {"wave": level.wave.name}


@command(
    example=r"""
    littlegroups phases examples/rho_levels.csv \
        --particles pi,pi --isospin 1 --masses 0.1415,0.1415 --L 32
    """
)
@click.argument("file")
@section("Hadrons", options.channels(required=True, coupled=False))
@spectrum_options(coupled=False)
@section(
    "Partial waves",
    click.option(
        "--wave",
        metavar="WAVE",
        help="Solve for this partial wave, such as P or P3/2. The default is the lowest wave in each irrep "
        "that is not given by --known.",
    ),
    options.formulas(
        "--known",
        "known",
        "Include another wave, whose k^(2l+1) cot δ is this formula in the energy E and the squared "
        "momentum k2. Repeat the option for each wave. By default other waves are neglected.",
        required=False,
    ),
    options.exchange,
    options.left_hand_cut,
)
@section(
    "Output", options.output_format, options.plot("--plot", "the phase shifts"), options.quantity, _against
)
def phases_command(file: str, plot: str | None, quantity: str, against: str, form: str, **given: Any) -> None:
    """Convert each measured energy level of two hadrons to a phase shift.

    FILE contains the levels, as a text table or as HDF5. It may also be a pattern that matches one file or
    dataset for each level, such as "levels/{irrep}_p{frame}_{level}.txt".

    One level determines only one phase shift. For coupled channels or three hadrons, use the command fit.
    """
    if isinstance(given["particles"], list) or len(given["particles"]) > 2:
        raise InputError(
            "phases takes one channel of two hadrons; for coupled channels or three hadrons, use "
            "littlegroups fit"
        )
    reading = {key: given.pop(key) for key in SPECTRUM_KEYS}
    spectrum = spectrum_from(file, reading)
    results = zeta.phases(spectrum, names=reading["names"] or "paper", **given)
    if plot:
        zeta.plot_phases(results, plot, quantity, against=against)
    show(
        form,
        lambda: [*summary_tables(results.reading), table_of(results)],
        lambda: {
            "reading": [summary._asdict() for summary in results.reading],
            "levels": [_phase_data(level) for level in results],
            "left_out": results.left_out,
        },
    )


def _stated_values(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    """Split texts such as A=1,B=2.0(1) into the texts of the numbers by name."""
    return assignments([item for text in texts for item in text.split(",")], option.opts[0])


def _flags_given(given: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments that were typed on the command line, without those left at their defaults."""
    source = click.get_current_context().get_parameter_source
    return {
        name: value for name, value in given.items() if source(name) is not click.core.ParameterSource.DEFAULT
    }


def _flag_of(name: str, value: object) -> str:
    """Return the flag that gave an argument this value, such as --no-resample for `resample=False`."""
    option = next(option for option in click.get_current_context().command.params if option.name == name)
    return option.secondary_opts[0] if value is False else option.opts[0]


def _read_toml(path: str, flags: dict[str, Any]) -> FitSettings:
    """Read a fit's TOML file. The options in the result are named like the command's arguments."""
    by_key = {
        flag.removeprefix("--").replace("-", "_"): option
        for option in click.get_current_context().command.params
        for flag in option.opts
        if flag.startswith("--") and option.name not in SPECTRUM_KEYS and isinstance(option, click.Option)
    }
    keys_seen: dict[click.Option, str] = {}

    def parse(key: str, setting: Setting) -> Any:
        if (first := keys_seen.setdefault(by_key[key], key)) != key:
            raise setting.mistake(f"{first} and {key} are two spellings of one key; keep one")
        return _as_flag(by_key[key], setting)

    settings = read_fit_settings(path, by_key, parse, flags)

    def renamed(options: dict[str, Any]) -> dict[str, Any]:
        return {str(by_key[key].name): value for key, value in options.items()}

    models = {name: renamed(model) for name, model in settings.models.items()}
    return settings._replace(options=renamed(settings.options), models=models)


def _as_flag(option: click.Option, setting: Setting) -> Any:
    """Return the value that the option would give if the setting were typed on the command line."""
    if option.name in (*_FIGURES, "output", "elements", "plot_form_factor"):
        return str(setting.path())
    if option.is_flag:
        return setting.of_kind(SWITCH)
    if option.multiple:
        setting.of_kind(TABLE, LIST, TEXT)
        if isinstance(setting.value, dict):
            given: str | list[str] = [f"{name}={entry.value}" for name, entry in setting.entries().items()]
        else:
            given = [item.of_kind(TEXT) for item in setting.items()]
    else:
        given = str(setting.of_kind(NUMBER_OR_TEXT))
    try:
        with setting.blamed():
            return option.process_value(click.get_current_context(), given)
    except click.BadParameter as error:
        raise setting.mistake(error.message) from None


def _fit(spectra: Sequence[zeta.Spectrum], given: dict[str, Any], delivery: dict[str, Any]) -> zeta.Fit:
    """Fit the spectra with the arguments `given`, after checking that the result can be delivered."""
    for name, flag in (("particles", "--particles"), ("waves", "--wave")):
        if not given[name]:
            raise click.UsageError(f"Missing option '{flag}'.")
    # The outputs are checked first, so that a long fit is not wasted.
    for name in (*_FIGURES, "plot_form_factor"):
        if delivery.get(name):
            require_figure_file(delivery[name])
    if delivery["plot"]:
        has_channels = isinstance(given["particles"], list)
        require_quantity(
            delivery["quantity"],
            delivery["against"],
            coupled=has_channels or any("," in key for key in given["waves"]),
        )
    if delivery["output"]:
        require_fit_file(delivery["output"])
    workers, matrix = given.pop("workers"), given.pop("matrix")
    with ProcessPoolExecutor(workers) if workers > 1 else nullcontext() as executor:
        return zeta.fit(spectra, form=matrix, executor=executor, **given)


def _fit_data(result: zeta.Fit, names: str) -> dict[str, Any]:
    """Return the JSON output of a fit, with its irreps in the convention `names`."""
    data = summary_data(result)
    for written, row in zip(data["rows"], result.rows, strict=True):
        written["irrep"] = written_name(row.frame, row.irrep, names, row.geometry)
    intervals = {
        key: _take_intervals(data[key])
        for key in ("parameters", "resonances", "poles", "rows", "derived", "inputs")
    }
    return data | {"intervals": intervals}


def _take_intervals(data: Any) -> Any:
    """Remove the interval from every number in the data, and return them in a tree of the same shape."""
    if isinstance(data, list):
        return [_take_intervals(item) for item in data]
    if isinstance(data.get("interval"), list):
        return data.pop("interval")
    nested = [key for key, item in data.items() if _contains_dicts(item)]
    return {key: found for key in nested if (found := _take_intervals(data[key]))}


def _contains_dicts(item: Any) -> bool:
    return isinstance(item, dict) or (isinstance(item, list) and any(isinstance(x, dict) for x in item))


def _average_data(average: zeta.ModelAverage, names: str) -> dict[str, Any]:
    """Return the JSON output that several models add to that of the best one."""
    return {
        "best": average.best,
        "models": {
            name: _fit_data(fit, names) | {"weight": average.weights[name]}
            for name, fit in average.fits.items()
        },
        "average": {name: own._asdict() for name, own in average.quantities.items()},
    }


class Outcome(NamedTuple):
    """A fit, the arguments that present it, the convention of its irreps, and any average over models."""

    result: zeta.Fit
    delivery: dict[str, Any]
    names: str
    average: zeta.ModelAverage | None


def deliver(outcome: Outcome, tables: Sequence[Table] = (), data: dict[str, Any] | None = None) -> None:
    """Print, save and plot a fit. The figures come last, so that their failure does not lose the numbers.

    Any further tables, or data for JSON, are printed after those of the fit.
    """
    result, delivery, names, average = outcome
    comparison = []
    if average is not None:
        table = table_of(average)
        comparison = [replace(table, title=f"{table.title}. The tables above belong to {average.best}")]
    show(
        delivery["form"],
        lambda: [*fit_tables(result, names), *comparison, *tables],
        lambda: (
            _fit_data(result, names)
            | ({} if average is None else _average_data(average, names))
            | (data or {})
        ),
    )
    if delivery["form"] == "json":  # in the other formats, the table contains the warnings
        for warning in result.warnings:
            print_warning(warning)
    if delivery["output"]:
        zeta.save(result, delivery["output"])
    if delivery["plot_spectrum"]:
        zeta.plot_spectrum(result, delivery["plot_spectrum"], names=names)
    if delivery["plot_levels"]:
        zeta.plot_volumes(result, delivery["plot_levels"], names=names)
    if delivery["plot_poles"]:
        zeta.plot_poles(result, delivery["plot_poles"])
    if delivery["plot"]:
        zeta.plot_phases(
            result, delivery["plot"], delivery["quantity"], names=names, against=delivery["against"]
        )


@command(
    example=r"""
    littlegroups fit examples/rho_levels.csv \
        --particles pi,pi --isospin 1 --masses 0.1415,0.1415 --L 32 \
        --wave "P = breit_wigner(m, g)" --start m=0.4,g=6 --output rho.json
    """
)
@click.argument("files", nargs=-1, required=True)
@section("Hadrons", options.channels(required=False, three=True))
@section(
    "Model",
    options.waves(required=False, three=True),
    options.matrix_form,
    options.values("--start", "Give a start value to each parameter that the formulas contain."),
    click.option(
        "--prior",
        multiple=True,
        callback=_stated_values,
        metavar='"G=5.40(14)"',
        help="Give a parameter a Gaussian prior with this centre and width. The centre is its default start.",
    ),
    click.option(
        "--fix",
        multiple=True,
        callback=_stated_values,
        metavar='"F=0.92(1)"',
        help="Fix a name in the formulas. Its error, if it has one, enters the errors of the results.",
    ),
    options.exchange,
    options.left_hand_cut,
)
@section(
    "Further results",
    click.option(
        "--derive",
        multiple=True,
        callback=lambda context, option, texts: assignments(texts, "--derive"),
        metavar='"NAME = ..."',
        help="Compute a formula of the parameters, mass(NAME), pole(n) and so on, with its error. Repeat the "
        "option for each quantity.",
    ),
    click.option(
        "--at",
        multiple=True,
        callback=lambda context, option, texts: [_stated_values(context, option, [text]) for text in texts],
        metavar="A=1,B=2",
        help="Evaluate the amplitude, its poles and the derived quantities at other masses and inputs too, "
        "as in m_pi=139.57,spacing=0. Repeat the option for each point.",
    ),
)
@spectrum_options(coupled=True)
@section(
    "Fitting",
    click.option(
        "--method",
        type=click.Choice(["spectrum", "determinant"]),
        default="spectrum",
        show_default=True,
        help="Compare the measured energies with the model's, or minimise a residual of the quantization "
        "condition's determinant at the measured energies.",
    ),
    click.option(
        "--pairing",
        type=click.Choice(["nearest", "order"]),
        default="nearest",
        show_default=True,
        help="Compare each level with the model's nearest level, or compare the n-th level of an irrep with "
        "the model's n-th level.",
    ),
    click.option(
        "--shifts/--energies",
        default=False,
        show_default=True,
        help="Fit the shifts from the free levels, which are computed in each sample, or fit the energies "
        "themselves.",
    ),
    click.option(
        "--mu",
        default=30.0,
        show_default=True,
        help="Set μ in the determinant method's residual Ω = Π λ/√(μ² + λ²), where λ runs over the "
        "eigenvalues of the quantization condition.",
    ),
    click.option(
        "--correlated/--uncorrelated",
        default=True,
        show_default=True,
        help="Use the full covariance of the levels in χ², or only its diagonal.",
    ),
    click.option(
        "--resample/--no-resample",
        default=True,
        show_default=True,
        help="Find the errors by fitting every sample, or by propagating them to first order.",
    ),
    click.option(
        "--inflate/--no-inflate",
        default=True,
        show_default=True,
        help="Enlarge the errors if a covariance comes from few samples, or leave them too small.",
    ),
    options.workers("Fit the samples"),
)
@section(
    "Output",
    options.output_format,
    options.output("FILE", "Save the result as a .json file."),
    options.plot("--plot", "the fitted phase shifts of two hadrons"),
    options.quantity,
    _against,
    options.plot("--plot-spectrum", "the measured, fitted and non-interacting levels of each irrep"),
    options.plot("--plot-levels", "the same levels against the size L of the box"),
    options.plot("--plot-poles", "the poles of two hadrons, with their samples,"),
)
def fit_command(files: tuple[str, ...], **given: Any) -> None:
    """Fit a model of the scattering amplitude to measured energy levels.

    Each of the FILES contains the levels of an independent ensemble, in a format that the command phases
    reads. The fit needs --particles, --wave and --start. It prints the parameters, χ², and the poles of the
    amplitude.

    A single file may instead be a .toml file whose keys are these options and which may compare several
    models, or a result that --output saved,
    which is then printed and drawn again.
    """
    deliver(fitted(files, given))


def fitted(files: tuple[str, ...], given: dict[str, Any], others: Collection[str] = ()) -> Outcome:
    """Run the fits that the arguments of the command fit describe. `others` are arguments to pass through."""
    flags = _flags_given(given)
    reading = {key: given.pop(key) for key in SPECTRUM_KEYS}
    names = reading["names"]
    if len(files) == 1 and is_fit_file(files[0]):
        if unused := [
            _flag_of(name, flags[name]) for name in flags if name not in (*_DELIVERY, *others, "names")
        ]:
            raise InputError(f"a saved result is only printed and drawn, so it takes no {unused[0]}")
        return Outcome(zeta.load(files[0]), given, names or "paper", None)
    if any(Path(file).suffix.lower() == ".toml" for file in files):
        if len(files) > 1:
            raise InputError("a .toml file stands alone; list the ensembles in it")
        arguments, spectra, names, models = _read_toml(files[0], flags)
        given |= {name: value for name, value in arguments.items() if name not in flags}
    else:
        spectra, models = [spectrum_from(file, reading) for file in files], {}
    delivery = {name: given.pop(name) for name in (*_DELIVERY, *others)}
    if not models:
        return Outcome(_fit(spectra, given, delivery), delivery, names or "paper", None)
    fits = {}
    for model, own in models.items():
        with about(f"the model {model}"):
            fits[model] = _fit(spectra, given | {key: own[key] for key in own if key not in flags}, delivery)
    average = zeta.average(fits)
    return Outcome(fits[average.best], delivery, names or "paper", average)
