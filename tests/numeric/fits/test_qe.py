import numpy as np
import pytest
from scipy import optimize, special, stats

from numeric import InputError, fit_qe

NAMES = ("lo", "q1", "median", "q3", "hi")
LAWS = {
    "normal": stats.norm(3, 2),
    "lognormal": stats.lognorm(0.8, scale=20),
    "gamma": stats.gamma(1.7, scale=300),
    "weibull": stats.weibull_min(2.5, scale=0.01),
}
#: Each family's quantiles from the logs of a scale and a spread.
QUANTILES = [
    lambda p, scale, spread: np.exp(scale + np.exp(spread) * special.ndtri(p)),
    lambda p, scale, spread: (
        np.exp(scale + 2 * spread) * special.gammaincinv(np.exp(-2 * spread), p)
    ),
    lambda p, scale, spread: np.exp(scale) * (-np.log1p(-p)) ** np.exp(spread),
]
KINDS = {"quartiles": NAMES[1:4], "range": NAMES[::2], "five": NAMES}


def probabilities(n):
    return dict(zip(NAMES, (1 / n, 0.25, 0.5, 0.75, 1 - 1 / n), strict=True))


@np.errstate(all="ignore")
def least_loss(p, x):
    """By SciPy, over both parameters of every family, from several starts."""
    losses = [np.polyfit(special.ndtri(p), x, 1, full=True)[1][0]]
    for quantile in QUANTILES if x.min() >= 0 else []:
        for spread in (-4, -1.5, 0, 1):
            start = [np.log(x.mean()), spread]
            found = optimize.least_squares(
                lambda at, q=quantile: q(p, *at) - x, start, method="lm", xtol=1e-13, ftol=1e-13
            )
            losses.append(2 * found.cost)
    return np.nanmin(losses)


@pytest.mark.parametrize("kind", KINDS)
def test_no_optimiser_does_better(kind, sampled_arms):
    arms = sampled_arms(24)
    fit = fit_qe(n=arms["n"], **{name: arms[name] for name in KINDS[kind]})
    p = np.array([np.broadcast_to(probabilities(arms["n"])[name], 24) for name in KINDS[kind]])
    x = np.array([arms[name] for name in KINDS[kind]])
    spread = np.ptp(x, axis=0) ** 2
    np.testing.assert_allclose(((fit.quantile(p) - x) ** 2).sum(axis=0), fit.loss, rtol=1e-5)
    best = np.array([least_loss(*arm) for arm in zip(p.T, x.T, strict=True)])
    np.testing.assert_allclose(fit.loss / spread, best / spread, rtol=0, atol=1e-12)
    assert len(set(fit.family)) == 4


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("family", LAWS)
def test_a_familys_own_quantiles_give_it_back(family, kind):
    law = LAWS[family]
    fit = fit_qe(n=60, **{name: law.ppf(probabilities(60)[name]) for name in KINDS[kind]})
    assert fit.family == family
    assert fit.var_median == pytest.approx(1 / (240 * law.pdf(law.median()) ** 2), rel=1e-6)


def test_one_call_mixes_kinds_of_reporting():
    nan = np.nan
    mixed = fit_qe(n=30, lo=[1, nan], q1=[nan, 4], median=7, q3=[nan, 12], hi=[30, nan])
    alone = fit_qe(n=30, lo=1, median=7, hi=30), fit_qe(n=30, q1=4, median=7, q3=12)
    assert mixed.var_median == pytest.approx([fit.var_median for fit in alone])


@pytest.mark.parametrize(
    ("quartiles", "family"),
    [((-0.001, 2, 9), "normal"), ((0, 2, 9), "gamma"), ((0, 0, 9), "normal")],
)
def test_zeros_keep_the_positive_families_while_they_have_an_optimum(quartiles, family):
    assert fit_qe(n=40, **dict(zip(KINDS["quartiles"], quartiles, strict=True))).family == family


@pytest.mark.parametrize(
    "arm", [{"n": 9}, {"n": 9, "q3": 5}, {"n": 9, "q1": 3, "q3": 3}, {"n": 2, "lo": 1, "hi": 5}]
)
def test_too_little_to_fit(arm):
    with pytest.raises(InputError, match="quartiles that differ"):
        fit_qe(median=3, **arm)


def test_public_arms(reference, keywords):
    arms = reference("qe_arms")
    fit = fit_qe(**keywords(arms))
    assert fit.family.tolist() == arms.free_family.tolist()
    # A loss is flat at its least, so two optimisers agree in it to more digits than in the rest.
    np.testing.assert_allclose(fit.loss, arms.filter(regex="free.*loss").min(axis=1), 1e-7, 1e-12)
    np.testing.assert_allclose(fit.var_median, arms.free_var_median, rtol=1e-5)
