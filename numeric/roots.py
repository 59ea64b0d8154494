"""Solve many equations at once. SciPy's batched solver needs about twice the evaluations."""

from collections.abc import Callable

import numpy as np

from numeric.arrays import Floats, Index

NEARLY_ZERO, NARROW = 1e-10, 1e-15
SECANT_STEPS, MOST_STEPS = 8, 150


def bracketed_roots(
    function: Callable[[Floats, Index], Floats], a: Floats, b: Floats, fa: Floats, fb: Floats
) -> Floats:
    """Anderson and Bjorck's false position, for positive roots of a dimensionless function.

    `function(x, which)` evaluates the equations numbered `which`. Its values at the ends `a` and
    `b` have opposite signs. A root that is slow to come gets bisection at every other step.
    """
    roots = np.empty(len(a))
    which: Index = np.arange(len(a))
    for step in range(MOST_STEPS):
        x = b - fb * (b - a) / (fb - fa)
        roots[which] = x = x.clip(np.minimum(a, b), np.maximum(a, b))
        unsettled = (np.abs(fb) > NEARLY_ZERO) & (np.abs(b - a) > NARROW * b)
        which = which[unsettled]
        x, a, b, fa, fb = (array[unsettled] for array in (x, a, b, fa, fb))
        if not which.size:
            break
        if step >= SECANT_STEPS and step % 2:
            x = np.where(np.minimum(a, b) > 0, np.sqrt(a * b), np.maximum(a, b) / 1e4)
        fx = function(x, which)
        crossed, shrink = fx * fb <= 0, 1 - fx / fb
        a, fa = (
            np.where(crossed, b, a),
            np.where(crossed, fb, fa * np.where(shrink > 0, shrink, 0.5)),
        )
        b, fb = x, fx
    return roots
