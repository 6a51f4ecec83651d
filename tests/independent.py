"""Slow, plain computations that share no code with the product."""

import itertools
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import sympy
from scipy.linalg import expm
from sympy.physics.wigner import clebsch_gordan

FRAMES = [(0, 0, 0), (0, 0, 1), (1, 1, 0), (1, 1, 1), (0, -2, 0), (1, 0, -1), (-1, -1, -1), (1, -1, 1)]
FRAMES += [(0, 1, 2), (2, -1, 1), (1, 2, 2), (1, 2, 3), (2, 1, 3)]


def spins(j):
    return [Fraction(j) - k for k in range(int(2 * Fraction(j)) + 1)]


@cache
def spin_matrices(j):
    m = np.array(spins(j), float)
    up = np.diag(np.sqrt(float(j) * (float(j) + 1) - m[1:] * (m[1:] + 1)), 1)
    return np.array([(up + up.T) / 2, (up - up.T) / 2j, np.diag(m)])


@cache
def rotation(element, j, parity):
    """exp(−iω n·J), times the parity if the element inverts."""
    generator = np.tensordot(element.axis, spin_matrices(Fraction(j)), 1)
    return expm(-1j * element.angle * generator) * (parity if element.inversion else 1)


@cache
def clebsch(j1, m1, j2, m2, j, m):
    return float(clebsch_gordan(*(sympy.Rational(str(x)) for x in (j1, j2, j, m1, m2, m))))


def slow_zeta(l, m, q2, d, gamma, alpha):
    """Appendix A of the paper, with the sign of the errata, in 40 + q² digits."""
    with mpmath.workdps(40 + int(max(q2, 0))):
        q2, gamma, alpha = map(mpmath.mpf, (q2, gamma, alpha))
        d2, a = sum(n * n for n in d), abs(m)
        norm = mpmath.sqrt((2 * l + 1) / (4 * mpmath.pi) * mpmath.fac(l - a) / mpmath.fac(l + a))

        def harmonic(x, y, z):
            r2, below, p = x * x + y * y + z * z, 0, mpmath.fac2(2 * a - 1)
            for n in range(a + 1, l + 1):
                below, p = p, ((2 * n - 1) * z * p - (n + a - 1) * r2 * below) / (n - a)
            return norm * p * (mpmath.mpc(-x, -y) if m >= 0 else mpmath.mpc(x, -y)) ** a

        def stretched(v, factor):
            along = sum(x * n for x, n in zip(v, d, strict=True)) * (factor - 1) / (d2 or 1)
            return [x + along * n for x, n in zip(v, d, strict=True)]

        def ball(reach, centre, factor):
            top = int(np.sqrt(reach) * max(1, 1 / factor) + np.abs(centre).max()) + 1
            points = np.array(list(itertools.product(range(-top, top + 1), repeat=3)))
            shifted = points - centre
            sizes = (shifted**2).sum(axis=1) + (factor**2 - 1) * (shifted @ d) ** 2 / (d2 or 1)
            return points[sizes <= reach].tolist()

        @cache
        def integral(n2, k2):
            size = mpmath.pi**2 * (n2 + (gamma**2 - 1) * k2 / (d2 or 1))
            return mpmath.quad(
                lambda t: mpmath.exp(t * q2 - size / t) / t ** (l + 1.5),
                [0, 0.5, 1],
                method="gauss-legendre",
                maxdegree=6,
            )

        reach, total = max(float(q2), 0) + 40 + 2.5 * l, 0
        for n in ball(reach, float(alpha) * np.array(d) / 2, 1 / float(gamma)):
            z = stretched([x - alpha * c / 2 for x, c in zip(n, d, strict=True)], 1 / gamma)
            gap = sum(x * x for x in z) - q2
            total += harmonic(*z) * mpmath.exp(-gap) / gap
        for n in filter(any, ball(reach / np.pi**2, np.zeros(3), float(gamma))):
            k = int(np.dot(n, d))
            weight = gamma * mpmath.pi**1.5 * (1j * mpmath.pi) ** l * mpmath.expjpi(alpha * k)
            total += (
                weight
                * harmonic(*stretched([*map(mpmath.mpf, n)], gamma))
                * integral(int(np.dot(n, n)), k * k)
            )
        if l == 0:
            total -= gamma * mpmath.pi * mpmath.hyp1f1(-0.5, 0.5, q2)
        return complex(total)


def sorted_with_sign(factors, key, odd):
    """Factors in order and the sign of getting there, which is 0 if an anticommuting one repeats."""
    keys = [key(f) for f in factors if odd(f)]
    swaps = sum(a > b for a, b in itertools.combinations(keys, 2))
    return tuple(sorted(factors, key=key)), (-1) ** swaps * (len(set(keys)) == len(keys))


def total(pairs):
    result = {}
    for key, value in pairs:
        result[key] = result.get(key, 0) + value
    return {key: value for key, value in result.items() if abs(value) > 1e-13}


def distance(a, b):
    return max((abs(a.get(key, 0) - b.get(key, 0)) for key in {*a, *b}), default=0)
