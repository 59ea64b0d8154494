"""Standardised mean differences and their variances, as in Lin and Aloe."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from numeric import kernels
from numeric.arrays import (
    Floats,
    Labels,
    broadcast,
    check_labels,
    choose,
    require,
    require_positive,
)

EFFECTS = ("hedges_g", "hedges_g_approx", "cohen_d")


@dataclass(frozen=True)
class Variance:
    """`kernel` is evaluated at each study's own effect, or `at` an average over the studies."""

    equation: int
    kernel: str
    at: Callable[[Floats, Floats, Floats, Floats], Floats] | None = None


def _inverse_variance_mean(g: Floats, d: Floats, n1: Floats, n2: Floats) -> Floats:
    return kernels.pooled_estimate(g, kernels.var_g_ls(g, n1, n2), 0)


VARIANCES = {
    "var_d_unbiased": Variance(4, "var_d_unbiased"),
    "var_d_df": Variance(5, "var_d_df"),
    "var_d_ls": Variance(6, "var_d_ls"),
    "var_g_unbiased": Variance(10, "var_g_unbiased"),
    "var_g_scaled_df": Variance(11, "var_g_scaled_df"),
    "var_g_scaled_ls": Variance(12, "var_g_scaled_ls"),
    "var_g_scaled_ls_approx": Variance(12, "var_g_scaled_ls_approx"),
    "var_g_ls": Variance(13, "var_g_ls"),
    "var_g_394": Variance(14, "var_g_394"),
    "var_g_null": Variance(18, "var_g_exact", lambda g, d, n1, n2: np.zeros(g.shape[:-1])),
    "var_g_average": Variance(20, "var_g_ls", _inverse_variance_mean),
    "var_g_average_size": Variance(
        20, "var_g_ls", lambda g, d, n1, n2: kernels.weighted_mean(g, n1 + n2)
    ),
    "var_g_exact": Variance(21, "var_g_exact", lambda g, d, n1, n2: g.mean(axis=-1)),
    "var_g_mean_d2": Variance(22, "var_g_mean_d2", lambda g, d, n1, n2: (d**2).mean(axis=-1)),
}
RECOMMENDED = "var_g_average"
# The paper leaves the second variance of [25] and [26] unnamed. This one reproduces its Table 4.
SECOND_VARIANCE = "var_g_unbiased"

# The variance and the pooling of each equation that the paper compares.
METHODS = {
    **{
        variance.equation: (name, "reml")
        for name, variance in VARIANCES.items()
        if name not in ("var_g_scaled_ls_approx", "var_g_average_size")
    },
    19: (SECOND_VARIANCE, "size"),
}
ELEVEN = tuple(equation for equation in METHODS if equation not in (18, 19))

# Each tool's default effect and variance: Lin and Aloe's Table 5, and meta from its version 8.
LIKE = {
    "metafor": ("hedges_g", "var_g_ls"),
    "meta": ("hedges_g", "var_g_unbiased"),
    "revman": ("hedges_g_approx", "var_g_394"),
    "stata": ("hedges_g_approx", "var_g_scaled_ls_approx"),
    "cma": ("hedges_g_approx", "var_g_scaled_ls_approx"),
}


def effect_for(variance: str) -> str:
    """The effect that a variance belongs to."""
    if variance.startswith("var_d_"):
        return "cohen_d"
    return "hedges_g_approx" if variance.endswith("_approx") else "hedges_g"


def effect_sizes(
    mean1: ArrayLike,
    sd1: ArrayLike,
    n1: ArrayLike,
    mean2: ArrayLike,
    sd2: ArrayLike,
    n2: ArrayLike,
    *,
    effect: str | None = None,
    variance: str = RECOMMENDED,
    labels: Labels = None,
) -> tuple[Floats, Floats]:
    """Each study's effect and variance. By default the effect is the variance's own."""
    choose("variance", variance, VARIANCES)
    effect = effect or effect_for(variance)
    choose("effect", effect, EFFECTS)
    given = broadcast(mean1=mean1, sd1=sd1, n1=n1, mean2=mean2, sd2=sd2, n2=n2)
    summaries = mean1, sd1, n1, mean2, sd2, n2 = [np.atleast_1d(array) for array in given]
    check_labels(labels, n1.shape[-1])
    for mean, sd, n in (summaries[:3], summaries[3:]):
        require(np.isfinite(mean), "a mean must be a finite number", mean, labels)
        require_positive(sd, "an SD", labels)
        require((n >= 1) & (n < np.inf), "an arm's size must be at least 1", n, labels)

    y, rule = getattr(kernels, effect)(*summaries), VARIANCES[variance]
    require(np.isfinite(y), f"{effect} needs a larger total size", n1 + n2, labels)
    at = y if rule.at is None else rule.at(y, kernels.cohen_d(*summaries), n1, n2)[..., None]
    v = getattr(kernels, rule.kernel)(at, n1, n2)
    require(np.isfinite(v), f"{variance} needs a larger total size", n1 + n2, labels)
    return y, v
