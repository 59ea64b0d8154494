import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from numeric import heterogeneity, kernels, pool


def best_on_a_fine_grid(y, v):
    top = 4 * (y.var(axis=-1, ddof=1) + v.max(axis=-1))
    grid = np.geomspace(v.min(axis=-1) * 1e-4, top, 1500)
    grid[0] = 0
    return kernels.reml_log_likelihood(y, v, grid)


@pytest.mark.parametrize("studies", [2, 3, 6, 20])
@pytest.mark.parametrize("spread", [0.5, 3, 8, 30])
def test_reml_finds_the_global_maximum(studies, spread):
    rng = np.random.default_rng(studies)
    v = np.exp(rng.normal(0, spread, (400, studies)))
    y = rng.standard_t(2, v.shape) * np.sqrt(v)
    found = kernels.reml_log_likelihood(y, v, heterogeneity.reml(y, v))
    heights = best_on_a_fine_grid(y, v)
    assert (heights.max(axis=0) - found).max() < 1e-9
    if studies == 6 and spread >= 3:
        inner = (heights[1:-1] > heights[:-2] + 1e-9) & (heights[1:-1] > heights[2:] + 1e-9)
        assert (inner.sum(axis=0) + (heights[0] > heights[1]) > 1).any(), "none has two peaks"


def test_reml_agrees_with_a_scalar_optimiser():
    y, v = np.array([0.1, 0.9, -0.4, 1.6, 0.3]), np.array([0.04, 0.1, 0.2, 0.05, 0.3])
    fit = minimize_scalar(lambda t: -kernels.reml_log_likelihood(y, v, t), (0.1, 1), tol=1e-12)
    assert heterogeneity.reml(y, v) == pytest.approx(fit.x, rel=1e-6)
    assert kernels.reml_score(y, v, heterogeneity.reml(y, v)) == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize("estimate", [heterogeneity.reml, heterogeneity.paule_mandel])
@pytest.mark.parametrize("sd", [1.2, 1e8, 1e40])
def test_equal_variances_have_a_closed_form(estimate, sd):
    y = np.random.default_rng(0).normal(0, sd, (200, 5))
    expected = np.maximum(y.var(axis=-1, ddof=1) - 1, 0)
    np.testing.assert_allclose(estimate(y, np.ones_like(y)), expected, rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize("estimate", [heterogeneity.reml, heterogeneity.paule_mandel])
@pytest.mark.parametrize("unit", [1e-40, 1e-6, 1e9, 1e40])
def test_tau2_scales_with_the_units(estimate, unit):
    rng = np.random.default_rng(1)
    y, v = rng.normal(0, 2, (50, 7)), rng.lognormal(0, 1.5, (50, 7))
    np.testing.assert_allclose(estimate(y * unit, v * unit**2), estimate(y, v) * unit**2, rtol=1e-9)


def test_paule_mandel_sets_q_to_its_mean():
    rng = np.random.default_rng(2)
    y, v = rng.normal(0, 2, (500, 6)), rng.lognormal(0, 4, (500, 6))
    tau2 = heterogeneity.paule_mandel(y, v)
    q = kernels.generalised_q(y, v, tau2)
    np.testing.assert_allclose(q[tau2 > 0], 5, rtol=1e-10)
    assert (q[tau2 == 0] <= 5).all()


@pytest.mark.parametrize("method", ["reml", "pm"])
def test_identical_effects_and_empty_batches(method):
    assert pool([1, 1, 1], [1, 2, 3], method=method).tau2 == 0
    assert pool(np.empty((0, 3)), np.empty((0, 3)), method=method).tau2.shape == (0,)
