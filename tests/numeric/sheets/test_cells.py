import pytest

from numeric.sheets.cells import readings, tidy


def read(text, header, decimal="."):
    return [dict(found) for found in readings(tidy(text), tuple(header.split()), decimal)]


@pytest.mark.parametrize(
    "text",
    [
        "12 (8-18)",
        "12[8–18]",
        "12 (8 to 18)",
        "12(8~18)",
        "12 (8, 18)",
        "12 (8,18)",
        "12 (8; 18)*",
        "１２（８－１８）",
        "12·0 (8·0 - 18·0)",
    ],
)
def test_a_median_with_quartiles(text):
    assert read(text, "median iqr") == [{"median": 12, "q1": 8, "q3": 18}]


@pytest.mark.parametrize(
    ("text", "header", "decimal", "expected"),
    [
        ("−3 (−5–−1)", "median range", ".", {"median": -3, "min": -5, "max": -1}),
        ("-3 (-5-1)", "median range", ".", {"median": -3, "min": -5, "max": 1}),
        ("5.2 +/- 1.1", "mean sd", ".", {"mean": 5.2, "sd": 1.1}),
        ("5,2 (1,1)", "mean se", ",", {"mean": 5.2, "se": 1.1}),
        ("5,2 (4,1, 6,3)", "mean ci", ",", {"mean": 5.2, "ci_low": 4.1, "ci_high": 6.3}),
        ("2,090 (1,800)", "median iqr", ".", {"median": 2090, "iqr": 1800}),
        ("150 (100,200)", "median iqr", ".", {"median": 150, "q1": 100, "q3": 200}),
        ("8-18", "iqr", ".", {"q1": 8, "q3": 18}),
        ("1,800.0", "iqr", ".", {"iqr": 1800}),
        ("1 263,8", "mean", ",", {"mean": 1263.8}),
        ("n = 42", "n", ".", {"n": 42}),
        (
            "4 (3-6 [1-9])",
            "median iqr range",
            ".",
            {"median": 4, "q1": 3, "q3": 6, "min": 1, "max": 9},
        ),
        ("4 (3-6)", "mean sd median iqr", ".", {"median": 4, "q1": 3, "q3": 6}),
    ],
)
def test_one_reading(text, header, decimal, expected):
    assert read(text, header, decimal) == [expected]


@pytest.mark.parametrize("text", ["12²", "12 days", "<5", "inf", "1e999", "1_000", "12 (8-18)"])
def test_what_is_no_median(text):
    assert read(text, "median") == []


def test_doubt_is_not_settled_by_a_guess():
    assert read("-3 (-5 -1)", "median iqr") == []
    assert read("1.283E+03", "mean", ",") == []
    assert len(read("4 (3)", "mean sd median iqr")) == 2
    assert len(read("85,120", "iqr")) == 2
