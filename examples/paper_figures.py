"""Redraws what Figs. 1 and 2 of arXiv:1206.4141 show. Writes rho_levels.png and sigma_levels.png.

The paper gives the couplings but not all masses. Assumed here, in MeV: m_π = 139.57 and m_ρ = 775.3 for the
ρ; m_π = 230, m_Λ = 1130 and m_Σ* = 1410 for the Σ*. Only the P wave is kept, and energies are in units of
m_π.
"""

import numpy as np
from matplotlib.figure import Figure

import zeta

RHO, LAMBDA, SIGMA = 775.3 / 139.57, 1130 / 230, 1410 / 230
FRAMES = [(0, 0, 0), (0, 0, 1), (1, 1, 0), (1, 1, 1)]
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7"]
UNITS = {"xlabel": r"$m_\pi L$", "ylabel": r"$E_\mathrm{cm}/m_\pi$"}


def rho() -> Figure:
    """The ground state of each frame over its lowest free level, for a ρ polarised along d and across it."""
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    sizes, model = np.linspace(1.5, 5, 71), {"P": f"breit_wigner({RHO}, 6.0)"}
    box = {"masses": (1, 1), "isospin": 1, "emax": 11}
    for axes, irreps in zip(
        figure.subplots(1, 2), [["T1u", "A1", "A1", "A1"], ["T1u", "E", "B2", "E"]], strict=True
    ):
        for d, irrep, colour in zip(FRAMES, irreps, COLOURS, strict=True):
            ground = [zeta.levels(d, irrep, ("pi", "pi"), model, L=L, emin=2, **box)[0] for L in sizes]
            free = [zeta.free_levels(d, irrep, ("pi", "pi"), L=L, **box)[0].ecm for L in sizes]
            axes.plot(sizes, ground, color=colour, label=f"{d} ${irrep[0]}_{{{irrep[1:]}}}$")
            axes.plot(sizes, free, color=colour, linestyle="--", linewidth=0.8)
        axes.plot([], [], color="0.4", linestyle="--", linewidth=0.8, label=r"free $\pi\pi$")
        axes.axhline(RHO, color="black", linestyle=":", linewidth=1, label=r"$m_\rho/m_\pi$")
        axes.set(xlim=(1.5, 5), ylim=(2, 6.5), **UNITS)
        axes.tick_params(direction="in", top=True, right=True)
        axes.legend(fontsize=9, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return figure


def sigma_star() -> Figure:
    """The lowest levels of Λπ in the P3/2 wave, at rest and in flight."""
    figure = Figure(figsize=(9, 4), layout="constrained")
    model = {"P3/2": f"breit_wigner({SIGMA}, 9.2)"}
    for axes, (d, irrep) in zip(figure.subplots(1, 2), [((0, 0, 0), "Hg"), ((0, 0, 1), "G1")], strict=True):
        box = {"L": np.linspace(3, 10, 141), "masses": (LAMBDA, 1), "emin": LAMBDA + 1, "emax": 6.8}
        zeta.plot_levels(d, irrep, ("Lambda", "pi"), model, axes=axes, **box)
        axes.axhline(SIGMA, color="black", linestyle=":", linewidth=1)
        axes.tick_params(direction="in", top=True, right=True)
        axes.set(**UNITS)
    return figure


if __name__ == "__main__":
    rho().savefig("rho_levels.png", dpi=130)
    sigma_star().savefig("sigma_levels.png", dpi=130)
