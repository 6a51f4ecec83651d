"""Three fits of real spectra with all their samples, and their growth with the number of samples.

It also times the command for each file in examples/analyses. It takes the folder that contains their data,
and etmc_a40/.
"""

from timing import report, seconds  # isort: skip

import shutil
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import zeta

KPI = (("K", "pi"), {"S": "a + b*E**2", "P": "c*E + d*E**3"}, {"a": 4, "b": -0.2, "c": 8, "d": -0.5})
LAMBDA = (
    [("pi", "Sigma"), ("Kbar", "N")],
    {"S@0": "A00/E", "S@1": "A11/E", "S@0,S@1": "(A01 + B01*(E**2/threshold(0)**2 - 1))/E"},
    {"A00": 2, "A11": -8, "A01": 8, "B01": 0},
)
RHO = (("pi", "pi"), {"P": "breit_wigner(m, g)"}, {"m": 0.4, "g": 6})


def kpi(path, **options):
    return zeta.fit(zeta.read_spectrum(path), *KPI, progress=False, **options)


def lambda_1405(path):
    levels = ["000:G1u:0-3", "001:G1:1-4", "110:G:1-3", "111:G:1-4"]
    spectrum = zeta.read_spectrum(path, L=64, unit="pi", levels=levels)
    return zeta.fit(spectrum, *LAMBDA, isospin=0, form="K", shifts=True, progress=False)


def rho(folder):
    pattern = str(folder / "D*_{irrep}_p{frame}_{level}.txt")
    spectrum = zeta.read_spectrum(pattern, central="mean", L=32, masses=(0.14154351642,) * 2)
    return zeta.fit(spectrum, *RHO, isospin=1, progress=False)


def time_fit(name, work, target, repeats=2):
    """From reading the file to the poles' errors."""
    results = []
    time = seconds(lambda: results.append(work()), repeats)
    result = results[0]
    remark = f"χ² = {result.chi2:.4f}, {len(result.samples)} samples, {len(result.warnings)} warnings"
    report(name, time, "s", target, remark)


def memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return peak


def ten_times(source, target):
    header, *rows = source.read_text().splitlines()
    pairs = [row.split(",", 1) for row in rows]
    more = [
        f"{int(sample) + 1000 * k},{rest}" for k in range(1, 10) for sample, rest in pairs if sample != "0"
    ]
    target.write_text("\n".join([header, *rows, *more]))
    return target


def time_analyses(data):
    """Each whole command, including the start of Python."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(
            Path(__file__).parents[1] / "examples/analyses",
            folder,
            dirs_exist_ok=True,
            ignore=lambda *_: ["data"],
        )
        Path(folder, "data").symlink_to(data.resolve(), target_is_directory=True)
        for path in sorted(Path(folder).glob("*.toml")):
            command = [sys.executable, "-m", "littlegroups_cli", "fit", path]
            work = partial(subprocess.run, command, check=True, capture_output=True)
            report(path.name, seconds(work, 2), "s", 10)


if __name__ == "__main__":
    data = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "shared/spectra")
    samples = data / "kpi_samples.csv"
    if not samples.exists():
        sys.exit(f"{samples} is missing; pass the folder of the spectra")
    time_analyses(data)
    zeta.zlm(0, 0, 0.3)
    time_fit("Kπ, spectrum method", lambda: kpi(samples), 5)
    time_fit("Λ(1405), spectrum method", lambda: lambda_1405(data / "pisigma_kbarn.hdf5"), 10)
    time_fit("ρ on A40.32, spectrum method", lambda: rho(data / "etmc_a40"), 3)
    time_fit("Kπ, determinant method", lambda: kpi(samples, method="determinant"), 30, repeats=1)
    with tempfile.TemporaryDirectory() as folder:
        large = ten_times(samples, Path(folder) / "large.csv")
        time_fit("Kπ, spectrum method, ten times the samples", lambda: kpi(large), 50, repeats=1)
        for name, path in (("Kπ", samples), ("Kπ, ten times the samples", large)):
            report(f"{name}: memory", memory(lambda path=path: kpi(path)), "MB")
