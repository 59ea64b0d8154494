"""Find an accurate floating-point form for a formula that was given none."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from sympy import Expr, count_ops

from derive import accuracy
from derive.codegen.python import compiled
from derive.codegen.rewrites import rewrites
from derive.errors import InputError
from derive.formula import Formula, unfold

# The form is chosen on this sample, and verification then measures it on another.
POINTS, SEED = 160, 1
# Aim below the tolerance, since that other sample may find a worse point.
MARGIN = 5
MOST_ROUNDS, MOST_CANDIDATES = 8, 150


def repaired(formula: Formula) -> Expr:
    """The formula as written if that is accurate, or else the best form that rewriting finds."""
    plain = replace(formula, stable=None)
    sample = [case for case in accuracy.cases(plain, POINTS, seed=SEED) if case.truth]
    best, loss = plain.expr, _loss(plain, plain.expr, sample)
    # A call hides cancellation between its result and the rest, so also try it written out.
    for start in dict.fromkeys([plain.expr, unfold(plain.expr)]):
        if loss:
            found, remaining = _descend(plain, start, sample)
            if remaining < loss:
                best, loss = found, remaining
    return best


def _descend(formula: Formula, form: Expr, sample: Sequence[accuracy.Case]) -> tuple[Expr, float]:
    loss = _loss(formula, form, sample)
    for _ in range(MOST_ROUNDS):
        candidates = dict.fromkeys(islice(rewrites(form), MOST_CANDIDATES if loss else 0))
        losses = {new: _loss(formula, new, sample) for new in candidates}
        best = min(losses, key=lambda new: (losses[new], count_ops(new), str(new)), default=None)
        if best is None or losses[best] >= loss:
            break
        form, loss = best, losses[best]
    return form, loss


def _loss(formula: Formula, form: Expr, sample: Sequence[accuracy.Case]) -> float:
    """The digits that are lost beyond the aim, in all, rounded so that every machine agrees."""
    try:
        function = compiled(replace(formula, stable=form))
    except InputError:
        return math.inf
    aim = formula.tolerance / MARGIN
    errors = (case.error(function(*case.arguments), above=aim) for case in sample)
    return sum(math.ceil(math.log10(min(error, 10) / aim)) for error in errors if error > aim)
