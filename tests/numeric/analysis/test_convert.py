import io

import pandas as pd
import pytest

import numeric
from numeric import kernels as k

SHEET = (
    "study,note,n,min,q1,median,q3,max,mean,sd\n"
    'five,"a, b",20,1,4,6,9,20,,\nthree,007,20,,4,6,9,,NA,\nrange,,20,1,,6,,20,,\n'
    "own,,20,1,4,6,9,20,7.50,3\nmean,,20,1,,,,20,8,\nbare,,20,,,6,,,,\n"
)
FIVE = (1, 4, 6, 9, 20)


def convert(text, method, **options):
    return numeric.convert(io.StringIO(text), method, **options)


@pytest.mark.parametrize(
    ("method", "row", "mean", "sd"),
    [
        ("luo", 0, k.luo_mean_five(*FIVE, 20), k.shi_sd_five(1, 4, 9, 20, 20)),
        ("shi", 1, k.luo_mean_iqr(4, 6, 9, 20), k.wan_sd_iqr(4, 9, 20)),
        ("luo", 2, k.luo_mean_range(1, 6, 20, 20), k.wan_sd_range(1, 20, 20)),
        ("wan", 0, 59 / 8, k.wan_sd_five(1, 4, 9, 20, 20)),
        ("wan", 1, 19 / 3, k.wan_sd_iqr(4, 9, 20)),
        ("hozo", 2, 33 / 4, 19 / 4),
        ("hozo", 4, 8, None),
        ("bland", 0, 59 / 8, k.bland_sd(*FIVE)),
        ("bland,hozo", 2, 33 / 4, 19 / 4),
        ("luo", 3, 7.5, 3),
        ("luo", 4, 8, k.wan_sd_range(1, 20, 20)),
        ("luo", 5, None, None),
    ],
)
def test_each_arm_takes_the_formulas_for_what_it_reports(method, row, mean, sd):
    found = convert(SHEET, method).rows[row]
    assert (found["mean"], found["sd"]) == (mean, sd)


def test_fitted_moments():
    rows = convert(SHEET, "gld,sld").rows
    gld = numeric.fit_gld(n=20, lo=1, q1=4, median=6, q3=9, hi=20)
    sld = numeric.fit_sld(n=20, q1=4, median=6, q3=9)
    found = rows[0]["mean"], rows[0]["sd"], rows[1]["mean"], rows[1]["sd"]
    assert found == pytest.approx((gld.mean, gld.sd, sld.mean, sld.sd))


def test_a_fit_with_no_mean_is_reported():
    result = convert("n,min,q1,median,q3,max\n10,18,63,68,73,110", "gld")
    assert result.rows[0]["mean"] is None
    assert any("no mean" in warning for warning in result.warnings)


def test_a_shared_shape_gives_both_arms_one_skew():
    text = "n1,q1_1,median1,q3_1,n2,q1_2,median2,q3_2\n20,4,6,9,30,10,16,20"
    (row,) = convert(text, "sld", shared_shape=True).rows
    assert (row["mean1"] - 6) / row["sd1"] == pytest.approx((row["mean2"] - 16) / row["sd2"])


def test_the_users_cells_stay_and_estimates_are_marked():
    result = convert(SHEET, "luo")
    lines = str(result).splitlines()
    assert lines[1].startswith('five,"a, b",20,1,4,6,9,20,')
    assert lines[2].startswith("three,007,")
    assert lines[4] == "own,,20,1,4,6,9,20,7.50,3,"
    assert [row["estimated"] for row in result.rows[3:]] == [None, "sd: wan_sd_range", None]
    assert "bare (row 7)" in result.warnings[-1]
    assert pd.DataFrame(convert(str(result), "wan").rows).equals(pd.DataFrame(result.rows))


def test_a_converted_sheet_analyses_as_the_flag_does():
    text = (
        "Study;N treatment;Treatment median (IQR);N control;Control mean (SD)\n"
        "A;20;5,5 (4-8);21;4,5 (2)\nB;30;-7 (-9 to -2,5);31;4 (3)\n"
    )
    piped = numeric.analyze(io.StringIO(str(convert(text, "luo"))))
    direct = numeric.analyze(io.StringIO(text), convert="luo")
    assert (piped.estimate, piped.se) == (direct.estimate, direct.se)
