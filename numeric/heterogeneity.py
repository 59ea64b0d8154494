"""Estimate tau2, the variance between studies, by iteration.

Both estimators work on rows of studies that are scaled to their own units, so no tolerance is
absolute.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import find_root

from numeric import kernels
from numeric.arrays import Floats, Index, Mask, in_chunks

CHUNK = 200_000
NODES = (7, 17, 65, 513)
TOLERANCE = 1e-13


def reml(y: Floats, v: Floats) -> Floats:
    """The global maximum of the restricted likelihood."""
    return _by_rows(_reml, y, v)


def paule_mandel(y: Floats, v: Floats) -> Floats:
    """The tau2 at which the generalised Q equals its mean, N - 1."""
    return _by_rows(_paule_mandel, y, v)


def _by_rows(solve: Callable[[Floats, Floats], Floats], y: Floats, v: Floats) -> Floats:
    def scaled(y: Floats, v: Floats) -> Floats:
        # Column order makes the sums over studies run along contiguous memory.
        y, v = np.asfortranarray(y), np.asfortranarray(v)
        unit = kernels.pooled_variance(v, 0)[:, None] * v.shape[1]
        return solve(y / np.sqrt(unit), v / unit) * unit[:, 0]

    studies = y.shape[-1]
    rows = (array.reshape(-1, studies) for array in (y, v))
    return in_chunks(scaled, *rows, rows=CHUNK // studies).reshape(y.shape[:-1])


def _take(array: Floats, rows: Index) -> Floats:
    return array.T.take(rows, axis=1).T


def _root(
    equation: Callable[..., Floats], y: Floats, v: Floats, rows: Index, low: Floats, high: Floats
) -> Floats:
    def in_rows(tau2: Floats, rows: Index) -> Floats:
        return equation(_take(y, rows), _take(v, rows), tau2)

    tolerances = {"xrtol": TOLERANCE, "xatol": TOLERANCE * float(v.min())}
    found = find_root(in_rows, (low, high), args=(rows,), tolerances=tolerances)
    # Rounding can hide the change of sign when a root lies on an end of its bracket.
    nearer_end = np.where(np.less(*np.abs(found.f_bracket)), low, high)
    return np.where(found.status == -1, nearer_end, found.x)


def _paule_mandel(y: Floats, v: Floats) -> Floats:
    def excess(y: Floats, v: Floats, tau2: Floats) -> Floats:
        return (y.shape[1] - 1) / kernels.generalised_q(y, v, tau2) - 1

    tau2 = np.zeros(len(y))
    rows = np.flatnonzero(kernels.cochran_q(y, v) > y.shape[1] - 1)
    if rows.size:
        tau2[rows] = _root(excess, y, v, rows, tau2[rows], y[rows].var(axis=1, ddof=1))
    return tau2


def _reml(y: Floats, v: Floats) -> Floats:
    """Bracket every local maximum, on a grid that is refined until none can hide. Take the best."""
    scatter = y.var(axis=1, ddof=1)
    beyond_all_maxima = np.maximum(scatter + np.sqrt(scatter * np.ptp(v, axis=1)), 1)
    pending, brackets = np.flatnonzero(scatter > 0), []
    peaks_at_zero = np.ones(len(y), dtype=bool)
    for count in NODES:
        grid = np.expm1(np.linspace(0, 1, count)[:, None] * np.log1p(beyond_all_maxima[pending]))
        rising, complete = _survey(_take(y, pending), _take(v, pending), grid)
        complete |= count == NODES[-1]
        peaks_at_zero[pending] = ~rising[0]
        cell, column = np.nonzero(rising[:-1] & ~rising[1:] & complete)
        brackets.append((pending[column], grid[cell, column], grid[cell + 1, column]))
        if not (pending := pending[~complete]).size:
            break

    rows, low, high = map(np.concatenate, zip(*brackets, strict=True))
    peaks = _root(_relative_score, y, v, rows, low, high) if rows.size else low
    rows = np.concatenate([rows, np.flatnonzero(peaks_at_zero)])
    peaks = np.concatenate([peaks, np.zeros(peaks_at_zero.sum())])
    tau2 = np.full(len(y), np.nan)
    tau2[rows] = peaks
    if (rivals := np.bincount(rows)[rows] > 1).any():
        rows, peaks = rows[rivals], peaks[rivals]
        order = np.lexsort((-kernels.reml_log_likelihood(y[rows], v[rows], peaks), rows))
        contested, best = np.unique(rows[order], return_index=True)
        tau2[contested] = peaks[order][best]
    return tau2


def _relative_score(y: Floats, v: Floats, tau2: Floats) -> Floats:
    """Has the sign of the score, and is nearer to a straight line."""
    return kernels.reml_trace(v, tau2) / kernels.generalised_q_slope(y, v, tau2) + 1


def _survey(y: Floats, v: Floats, grid: Floats) -> tuple[Mask, Mask]:
    """Where the likelihood rises, and whether every cell of the grid has at most one turn.

    Twice the score is G - T. Over the eigenvalues e of the contrasts' covariance, which lie
    between the least and the greatest v, G = sum z^2 / (e + tau2)^2 and T = sum 1 / (e + tau2).
    So g = G^(-1/2) and t = 1 / T are concave and increasing, and the likelihood rises where
    g^2 < t. Within a cell each lies above its own chord, and below its neighbours' chords.
    """
    g = np.array([-kernels.generalised_q_slope(y, v, tau2) for tau2 in grid]) ** -0.5
    t = 1 / np.array([kernels.reml_trace(v, tau2) for tau2 in grid])
    width = np.diff(grid, axis=0)
    g_slope, t_slope = np.diff(g, axis=0) / width, np.diff(t, axis=0) / width
    g_slope_at_infinity = (y.shape[1] * y.var(axis=1)) ** -0.5
    least_g_slope = np.vstack([g_slope[1:], g_slope_at_infinity])
    most_t_slope = np.vstack([t[0] / v.min(axis=1), t_slope[:-1]])

    rising = g**2 < t
    turns_once = 2 * g[:-1] * least_g_slope > most_t_slope
    always_rises = rising[1:] & ((g[1:] - least_g_slope * width) ** 2 < t[:-1])
    with np.errstate(divide="ignore", invalid="ignore"):
        closest = np.clip((most_t_slope / (2 * g_slope) - g[:-1]) / g_slope, 0, width)
    always_falls = (g[:-1] + g_slope * closest) ** 2 > t[:-1] + most_t_slope * closest
    return rising, (turns_once | always_rises | always_falls).all(axis=0)
