import io
import math
import subprocess

import numpy as np
import pandas as pd
import pytest

from numeric import InputError, effect_sizes, smd

RNG = np.random.default_rng(0)
SHAPE = (3, 6)
STUDIES = {
    f"{name}{arm}": draw()
    for arm in (1, 2)
    for name, draw in {
        "mean": lambda: RNG.normal(5, 1, SHAPE),
        "sd": lambda: RNG.uniform(1, 3, SHAPE),
        "n": lambda: RNG.integers(3, 60, SHAPE),
    }.items()
}
FIRST = {name: x[0] for name, x in STUDIES.items()}


def printed_formulas():
    """Lin and Aloe's equations as they print them, apart from the kernels."""
    mean1, sd1, n1, mean2, sd2, n2 = FIRST.values()
    m, total, a = n1 + n2 - 2, n1 + n2, 1 / n1 + 1 / n2
    j = np.array([math.gamma(k / 2) / math.gamma((k - 1) / 2) for k in m]) / np.sqrt(m / 2)
    d = (mean1 - mean2) / np.sqrt(((n1 - 1) * sd1**2 + (n2 - 1) * sd2**2) / m)
    g, rough = j * d, 1 - 3 / (4 * m - 1)
    large_sample, inflation = a + g**2 / (2 * total), j**2 * m / (m - 2)
    return {
        "var_d_unbiased": (d, a / j**2 + d**2 * (1 - 1 / inflation)),
        "var_d_df": (d, a + d**2 / (2 * m)),
        "var_d_ls": (d, a + d**2 / (2 * total)),
        "var_g_unbiased": (g, a + g**2 * (1 - 1 / inflation)),
        "var_g_scaled_df": (g, j**2 * a + g**2 / (2 * m)),
        "var_g_scaled_ls": (g, j**2 * a + g**2 / (2 * total)),
        "var_g_scaled_ls_approx": (rough * d, rough**2 * (a + d**2 / (2 * total))),
        "var_g_ls": (g, large_sample),
        "var_g_394": (g, a + g**2 / (2 * (total - 3.94))),
        "var_g_null": (g, inflation * a),
        "var_g_average": (g, a + np.average(g, weights=1 / large_sample) ** 2 / (2 * total)),
        "var_g_average_size": (g, a + np.average(g, weights=total) ** 2 / (2 * total)),
        "var_g_exact": (g, inflation * a + g.mean() ** 2 * (inflation - 1)),
        "var_g_mean_d2": (g, j**2 * (a + np.mean(d**2) / (2 * total))),
    }


@pytest.mark.parametrize("variance", smd.VARIANCES)
class TestEachVariance:
    def test_is_the_printed_equation(self, variance):
        found = effect_sizes(**FIRST, variance=variance)
        np.testing.assert_allclose(found, printed_formulas()[variance], rtol=1e-12)

    def test_a_batch_is_its_analyses(self, variance):
        batch = np.array(effect_sizes(**STUDIES, variance=variance))
        for k in range(SHAPE[0]):
            alone = effect_sizes(*(x[k] for x in STUDIES.values()), variance=variance)
            np.testing.assert_allclose(batch[:, k], alone, rtol=1e-14)

    def test_units_order_and_arms(self, variance):
        y, v = effect_sizes(**FIRST, variance=variance)
        other = {
            name.translate(str.maketrans("12", "21")): x[::-1] * (1 if name[0] == "n" else 1e-170)
            for name, x in FIRST.items()
        }
        found = effect_sizes(**other, variance=variance)
        np.testing.assert_allclose(found, (-y[::-1], v[::-1]), rtol=1e-12)

    def test_large_sizes_of_a_narrow_type(self, variance):
        n = np.array([2_000_000_000], dtype=np.int32)
        y, v = effect_sizes(1, 1, n, 0, 1, n, variance=variance)
        expected = 2 / 2e9 + (variance != "var_g_null") / 8e9
        assert (y[0], v[0]) == pytest.approx((1, expected), rel=1e-8, abs=0)

    def test_an_empty_batch(self, variance):
        y, v = effect_sizes(np.zeros((0, 4)), 1, 9, 0, 1, 9, variance=variance)
        assert y.shape == v.shape == (0, 4)


def test_against_metafor(require):
    require("Rscript")
    script = """for (vtype in c("LS", "LS2", "UB", "AV")) {
      if (vtype == "LS") studies <- read.csv(file("stdin"))
      found <- metafor::escalc("SMD", vtype = vtype, data = studies,
        m1i = mean1, sd1i = sd1, n1i = n1, m2i = mean2, sd2i = sd2, n2i = n2)
      cat(sprintf("%.15g", c(found$yi, found$vi)), fill = 1000) }"""
    studies = pd.DataFrame(FIRST).to_csv()
    printed = subprocess.check_output(["Rscript", "-e", script], input=studies, text=True)
    ours = ["var_g_ls", "var_g_scaled_ls", "var_g_unbiased", "var_g_average_size"]
    found = [np.ravel(effect_sizes(**FIRST, variance=variance)) for variance in ours]
    np.testing.assert_allclose(found, np.loadtxt(io.StringIO(printed)), rtol=1e-11)


def test_the_papers_methods_are_all_there():
    assert sorted(smd.ELEVEN) == [4, 5, 6, 10, 11, 12, 13, 14, 20, 21, 22]
    assert smd.METHODS.keys() - {*smd.ELEVEN} == {18, 19}


@pytest.mark.parametrize(
    ("change", "part"),
    [
        ({"sd1": [1, 0]}, "an SD must be a positive number: B has 0"),
        ({"mean2": [np.nan, 1]}, "A has nan"),
        ({"n1": [0.5, 9]}, "at least 1: A has 0.5"),
        ({"n1": [1, 9], "n2": [1, 9]}, "larger total size: A has 2"),
        ({"n1": [9, 2], "n2": [9, 2], "variance": "var_g_exact"}, "larger total size: B has 4"),
        ({"n1": [9, 9, 9]}, "shapes"),
        ({"labels": ["A"]}, "1 labels for 2 studies"),
        ({"variance": "qe"}, "var_g_ls"),
        ({"effect": "g"}, "hedges_g"),
    ],
)
def test_bad_input(change, part):
    sound = {"mean1": [1, 2], "sd1": 1, "n1": 9, "mean2": 0, "sd2": 1, "n2": 9, "labels": "AB"}
    with pytest.raises(InputError) as caught:
        effect_sizes(**sound | change)
    assert part in str(caught.value)
