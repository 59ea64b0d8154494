"""Solve De Livera's [7] and [10] for the generalised lambda's two shapes.

The matching equations often have several solutions, and a search from one start finds one by
chance. But each gap between quantiles is a term in l3 plus a term in l4, so the solutions are the
crossings of two plane curves, and all of them can be found. Arrays here are (study, arm, ...).
"""

from functools import reduce
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter

from numeric import kernels
from numeric.arrays import Floats, Index, Mask, in_chunks

Curves: TypeAlias = NDArray[np.complex128]

LEAST, FAR, MOST = -3.0, 2.0, 50.0
# The search runs over asinh(shape), which is finest where the ratios change fastest.
NODES = np.linspace(np.arcsinh(LEAST), np.arcsinh(MOST), 127)
COARSE, STRETCH = slice(None, None, 3), 9
EXACT, SAME_SOLUTION = 1e-20, 1e-4
STEP, MOST_STEPS = 1e-7, 200


def match_shapes(values: Floats, n: Floats, far: bool) -> Floats:
    """For each study: l3, l4, and the number of exact solutions.

    Unless `far`, a fit with both shapes above FAR is the last resort, and is no solution.
    """

    def shunned(at: Floats) -> Mask:
        return np.asarray((np.sinh(at).min(axis=-1) > FAR) & (not far))

    lo, q1, median, q3, hi = np.moveaxis(values, -1, 0)
    gaps = np.stack([median - lo, hi - median, q3 - q1], axis=-1) / (hi - lo)[..., None]
    left, right = _terms(n)
    crossings = [_crossings(gaps[:, k], left[:, k], right[:, k]) for k in range(n.shape[1])]
    study, at = map(np.concatenate, zip(*crossings, strict=True))
    at, loss = _descend(at, gaps[study], n[study])

    unsolved = np.setdiff1d(np.arange(len(n)), study[(loss < EXACT) & ~shunned(at)])
    starts = in_chunks(_valleys, *(x[unsolved] for x in (gaps, n, left, right)), rows=64)
    valley, rank = np.nonzero(np.isfinite(starts[..., 0]))
    more = _descend(starts[valley, rank], gaps[unsolved[valley]], n[unsolved[valley]])
    study = np.concatenate([study, unsolved[valley]])
    at, loss = (np.concatenate(pair) for pair in zip((at, loss), more, strict=True))

    shapes = np.sinh(at)
    order = np.lexsort(((shapes**2).sum(axis=1), np.maximum(loss, EXACT), shunned(at), study))
    study, at, exact = study[order], at[order], ((loss < EXACT) & ~shunned(at))[order]
    repeated = np.zeros(len(study), dtype=bool)
    for back in range(1, np.bincount(study).max()):
        same = np.abs(at[back:] - at[:-back]).max(axis=1) < SAME_SOLUTION
        repeated[back:] |= same & (study[back:] == study[:-back])
    best = order[np.unique(study, return_index=True)[1]]
    return np.column_stack([shapes[best], np.bincount(study, exact & ~repeated)])


def _gaps(l3: Floats | float, l4: Floats | float, n: Floats) -> Floats:
    """Below the median, above it, and between the quartiles, on a new last axis."""
    gap = kernels.gld_lower_gap
    parts = gap(l3, l4, n), gap(l4, l3, n), gap(l3, l4, 2) + gap(l4, l3, 2)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def _terms(n: Floats) -> tuple[Floats, Floats]:
    """The part of the gaps that each shape gives, at every node."""
    sizes, which = np.unique(n, return_inverse=True)
    sizes = sizes[:, None]
    left = _gaps(np.sinh(NODES), MOST, sizes) - _gaps(MOST, MOST, sizes) / 2
    return left[which], left[..., [1, 0, 2]][which]


def _crossings(gaps: Floats, left: Floats, right: Floats) -> tuple[Index, Floats]:
    """Where left(l3) + right(l4) is a multiple of the reported gaps."""

    def shadow(terms: Floats) -> Curves:
        """What is left after the multiple of `gaps` with the same range, as a complex number."""
        below, above, middle = np.moveaxis(terms, -1, 0)
        return np.asarray(below + 1j * middle - (below + above) * (gaps[:, :1] + 1j * gaps[:, 2:]))

    a, b = shadow(left), -shadow(right)
    # First whole stretches of the curves are compared, and then their segments.
    pieces = [sliding_window_view(c, STRETCH + 1, axis=1)[:, ::STRETCH] for c in (a, b)]
    study, i, j = _overlaps(*pieces)
    segments = (
        sliding_window_view(p[study, k], 2, axis=1) for p, k in zip(pieces, (i, j), strict=True)
    )
    pair, within_i, within_j = _overlaps(*segments)
    study, i, j = study[pair], i[pair] * STRETCH + within_i, j[pair] * STRETCH + within_j
    along_a, along_b = a[study, i + 1] - a[study, i], b[study, j + 1] - b[study, j]
    apart = b[study, j] - a[study, i]
    with np.errstate(divide="ignore", invalid="ignore"):
        turn = (along_a.conj() * along_b).imag
        shares = np.array([(apart.conj() * along).imag / turn for along in (along_b, along_a)]).T
    meet = (np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=1)
    at = NODES[np.column_stack([i, j])] + shares * (NODES[1] - NODES[0])
    return study[meet], at[meet]


def _overlaps(a: Curves, b: Curves) -> tuple[Index, ...]:
    """For arrays of (row, piece, point): the rows and pairs of pieces whose boxes overlap."""
    overlap = np.ones((len(a), a.shape[1], b.shape[1]), dtype=bool)
    for part in (np.real, np.imag):
        (a_low, a_high), (b_low, b_high) = (
            [reduce(extreme, np.moveaxis(part(c), -1, 0)) for extreme in (np.minimum, np.maximum)]
            for c in (a, b)
        )
        overlap &= (a_low[:, :, None] <= b_high[:, None]) & (b_low[:, None] <= a_high[:, :, None])
    return np.unravel_index(np.flatnonzero(overlap), overlap.shape)


def _misses(model: Floats, gaps: Floats, n: Floats) -> Floats:
    """The weighted errors in rho3 and rho4. A tie at the top turns rho3 upside down."""
    flip = gaps[..., 1] == 0

    def ratios(x: Floats) -> Floats:
        below, above, middle = np.moveaxis(x, -1, 0)
        rho3 = np.where(flip, above, below) / np.where(flip, below, above)
        return np.stack([rho3, middle / (below + above)], axis=-1)

    weights: Floats = np.sqrt(n / n.sum(axis=1, keepdims=True))
    return (ratios(model) - ratios(gaps)) * weights[..., None]


def _valleys(gaps: Floats, n: Floats, left: Floats, right: Floats) -> Floats:
    """The three lowest local minima of each study's loss on a grid. NaN where there are fewer."""
    nodes = NODES[COARSE]
    model = left[:, :, COARSE, None] + right[:, :, None, COARSE]
    loss = (_misses(model, gaps[:, :, None, None], n[:, :, None, None]) ** 2).sum(axis=(1, -1))
    loss[loss > minimum_filter(loss, size=(1, 3, 3))] = np.inf
    loss = loss.reshape(len(n), len(nodes) ** 2)
    lowest = np.argpartition(loss, 3, axis=1)[:, :3]
    at = nodes[np.stack(np.divmod(lowest, len(nodes)), axis=-1)]
    return np.where(np.take_along_axis(loss, lowest, axis=1)[..., None] < np.inf, at, np.nan)


def _descend(at: Floats, gaps: Floats, n: Floats) -> tuple[Floats, Floats]:
    """Levenberg and Marquardt's method from every start at once, within the bounds."""

    def misses(at: Floats, rows: Index) -> Floats:
        model = _gaps(np.sinh(at[:, :1]), np.sinh(at[:, 1:]), n[rows])
        return _misses(model, gaps[rows], n[rows]).reshape(len(rows), 2 * n.shape[1])

    rows, at = np.arange(len(at)), at.copy()
    miss, damping = misses(at, rows), np.full(len(at), 1e-8)
    for _ in range(MOST_STEPS):
        if not rows.size:
            break
        here, error = at[rows], miss[rows]
        slopes = (
            np.stack([misses(here + STEP * axis, rows) - error for axis in np.eye(2)], 1) / STEP
        )
        gradient = np.einsum("rsk,rk->rs", slopes, error)
        held = np.where(gradient > 0, here <= NODES[0], here >= NODES[-1])
        slopes[held], gradient[held] = 0, 0
        normal = np.einsum("rsk,rtk->rst", slopes, slopes)
        ridge = damping[rows] * np.trace(normal, axis1=1, axis2=2) + 1e-150
        step = np.linalg.solve(normal + ridge[:, None, None] * np.eye(2), -gradient[..., None])
        trial = (here + step[..., 0].clip(-0.5, 0.5)).clip(NODES[0], NODES[-1])
        tried = misses(trial, rows)
        before, after = (error**2).sum(axis=1), (tried**2).sum(axis=1)
        better = after < before
        at[rows[better]], miss[rows[better]] = trial[better], tried[better]
        damping[rows] = np.maximum(damping[rows] * np.where(better, 0.2, 10), 1e-14)
        stalled = better & ((before - after < 1e-10 * before) | (after < 1e-28))
        rows = rows[(np.abs(trial - here).max(axis=1) > 1e-10) & ~stalled]
    return at, (miss**2).sum(axis=1)
