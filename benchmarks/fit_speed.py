"""The Kπ fit of KBfit's example data, and growth with the file's size. Takes the path of kpi_samples.csv."""

from timing import report, seconds  # isort: skip

import sys
import tempfile
import tracemalloc
from pathlib import Path

import zeta

WAVES, START = {"S": "a + b*E**2", "P": "c*E + d*E**3"}, {"a": 4, "b": -0.2, "c": 8, "d": -0.5}


def fit(path, **options):
    return zeta.fit(zeta.read_spectrum(path), ("K", "pi"), WAVES, START, progress=False, **options)


def growth(path):
    """Reading, all phase shifts and a central fit."""

    def work():
        spectrum = zeta.read_spectrum(path)
        zeta.phases(spectrum, ("K", "pi"))
        zeta.fit(spectrum, ("K", "pi"), WAVES, START, method="determinant", resample=False)

    time = seconds(work, 2)
    tracemalloc.start()
    work()
    memory = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return time, memory


if __name__ == "__main__":
    source = Path(
        sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "shared/spectra/kpi_samples.csv"
    )
    if not source.exists():
        sys.exit(f"{source} is missing; pass the path of kpi_samples.csv")
    zeta.zlm(0, 0, 0.3)
    for method, target in (("determinant", 30), ("spectrum", 120)):
        results = []
        time = seconds(lambda method=method, results=results: results.append(fit(source, method=method)), 1)
        report(
            f"1001 fits, {method} method",
            time,
            "s",
            target,
            f"χ²/dof = {results[0].chi2 / results[0].dof:.6f}, {len(results[0].warnings)} warnings",
        )

    header, *rows = source.read_text().splitlines()
    pairs = [row.split(",", 1) for row in rows]
    more = [
        f"{int(sample) + 1000 * k},{rest}" for k in range(1, 10) for sample, rest in pairs if sample != "0"
    ]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "large.csv").write_text("\n".join([header, *rows, *more]))
        for name, path in (("the file", source), ("ten times the samples", Path(folder) / "large.csv")):
            time, memory = growth(path)
            report(f"read, phases and central fit: {name}", time, "s", None, f"{memory:.0f} MB")
