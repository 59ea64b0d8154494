import numpy as np
import pytest
from scipy import stats

from numeric.papers import gray


def test_each_density_is_exact_for_its_own_family():
    cells = gray.densities().cells
    own = [cell.ours for cell in cells if cell.row.startswith(f"{cell.column}(")]
    assert own == pytest.approx([1] * 10)
    (cell,) = (c for c in cells if (c.row, c.column) == ("uniform(0, 1), from its iqr", "normal"))
    assert cell.ours == pytest.approx(2 * np.pi * (0.25 / stats.norm.ppf(0.75)) ** 2)


def test_the_log_normal_density_covers_with_hksj(bench):
    cells = gray.coverage(bench(replicates=200)).cells
    own = [
        cell.ours for cell in cells if cell.row.startswith("hksj") and cell.column == "lognormal"
    ]
    assert len(own) == 27
    assert np.mean(own) == pytest.approx(0.95, abs=4 * np.sqrt(0.0475 / (27 * 200)))


def test_d_dimer_pools_all_seven_and_says_that_nothing_is_printed():
    section = gray.d_dimer()
    assert [cell.ours for cell in section.cells if cell.column == "k"] == [7] * 8
    assert {cell.status for cell in section.cells} == {"not-printed"}
    assert "nothing to be compared with" in section.note
