from collections import Counter

import numpy as np
import pytest

from numeric import effect_sizes, smd
from numeric.papers import lin_aloe
from numeric.papers.comparison import printed_table


def statuses(*sections):
    cells = [cell for section in sections for cell in section.cells]
    return Counter("unexplained" if cell.unexplained else cell.status for cell in cells)


def test_tables_2_and_3(bench):
    found = statuses(*lin_aloe.tables2_3(bench(replicates=1000)))
    assert found == {"within-error": 1124, "not-printed": 4}


def test_table4():
    assert statuses(lin_aloe.table4()) == {"matches": 362, "differs": 1, "not-printed": 3}


def test_figures_1_to_3():
    sections = lin_aloe.figure1(), lin_aloe.figure2(), lin_aloe.figure3()
    assert statuses(*sections[:2]) == {"matches": 7}
    assert statuses(sections[2]) == {"matches": 72, "differs": 9}
    drawn = {name: draw("svg") for section in sections for name, draw in section.figures.items()}
    assert b"equation 14" in drawn["figure1"]
    assert b"Size ratio 2, theta 0.8" in drawn["figure2"]
    assert b"Ulcerative colitis" in drawn["figure3a"]


def test_rounded_inputs_do_not_explain_just_any_number(monkeypatch):
    last = printed_table("lin_aloe_figure3")[-1]
    monkeypatch.setattr(lin_aloe, "printed_table", lambda name: [last | {"estimate": "0.072"}])
    assert statuses(lin_aloe.figure3())["unexplained"] == 1


def test_the_quadrature_agrees_with_sampling():
    random, count = np.random.default_rng(0), 400_000
    mean, sd = random.normal(0.8, np.sqrt(1 / 2 + 1 / 4), count), random.chisquare(4, count) / 4
    bias = lin_aloe.asymptotic_bias([0.8, -0.8, 0], 2, 4)
    assert bias[:, 1:] == pytest.approx(bias[:, :1] * [-1, 0], abs=1e-9)
    for equation, exact in zip(lin_aloe.CONVENTIONAL, bias[:, 0], strict=True):
        y, v = effect_sizes(mean, sd**0.5, 2, 0, sd**0.5, 4, variance=smd.METHODS[equation][0])
        errors = (y - 0.8 - exact) / v
        assert abs(errors.mean()) < 4 * errors.std() / count**0.5
