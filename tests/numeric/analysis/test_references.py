"""Whole analyses against metafor, run live, and against results computed elsewhere."""

import io
import subprocess
from importlib.resources import files

import pandas as pd
import pytest

import numeric

DATA = files("numeric") / "data"
NAMES = ["estimate", "se", "ci_low", "ci_high", "p", "tau2", "q", "i2", "pi_low", "pi_high"]
CASES = {
    ("SMD", "LS", "REML", "z"): {"like": "metafor"},
    ("SMD", "LS", "REML", "knha"): {"like": "metafor"},
    ("SMD", "UB", "DL", "t"): {"variance": "var_g_unbiased"},
    ("SMD", "AV", "PM", "knha"): {"variance": "var_g_average_size"},
    ("SMD", "LS", "FE", "z"): {"variance": "var_g_ls"},
    ("MD", "LS", "REML", "knha"): {"effect": "mean-diff"},
    ("MD", "LS", "DL", "z"): {"effect": "mean-diff"},
}
METAFOR = """
suppressMessages(library(metafor))
run <- function(measure, vtype, method, test) {
  effects <- escalc(measure, vtype = vtype, data = read.csv(commandArgs(TRUE)),
                    m1i = mean1, sd1i = sd1, n1i = n1, m2i = mean2, sd2i = sd2, n2i = n2)
  fit <- rma(yi, vi, data = effects, method = method, test = test,
             control = list(threshold = 1e-12, tol = 1e-12, maxiter = 1000))
  new <- if (method == "FE") c(NA, NA) else c(predict(fit)$pi.lb, predict(fit)$pi.ub)
  found <- with(fit, c(beta, se, ci.lb, ci.ub, pval, tau2, QE, I2 / 100, new))
  cat(sprintf("%.15g", found), "\\n")
}
"""


@pytest.mark.parametrize("name", ["ibd_therapy", "antiinflammatory_depression"])
def test_against_metafor(name, require, tmp_path):
    require("Rscript")
    script, sheet = tmp_path / "run.R", str(DATA / f"{name}.csv")
    script.write_text(METAFOR + "\n".join(f"run{case}" for case in CASES))
    printed = subprocess.run(["Rscript", script, sheet], capture_output=True, text=True, check=True)
    table = pd.read_csv(io.StringIO(printed.stdout), sep=r"\s+", names=NAMES)
    for (case, options), (_, row) in zip(CASES.items(), table.iterrows(), strict=True):
        interval = case[3].replace("knha", "hksj")
        result = numeric.analyze(sheet, pool=case[2].lower(), interval=interval, **options)
        expected = row.drop(["tau2", "pi_low", "pi_high"] if case[2] == "FE" else []).to_dict()
        found = {key: getattr(result, key) for key in expected}
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-10), case


def test_de_livera_medians(shared):
    studies = pd.read_csv(shared / "reference/table5_studies.csv")
    pooled = pd.read_csv(shared / "reference/table5_pooled.csv", index_col="recipe")
    result = numeric.analyze(shared / "data/covid_age_29.csv", variance="lognormal", interval="z")
    assert [s.vi for s in result.studies] == pytest.approx(studies.v_median_gray.tolist())
    for name in ("estimate", "ci_low", "pi_high"):  # metafor stops REML at a change of 1e-5.
        assert getattr(result, name) == pytest.approx(pooled[name]["gray_lognormal"], abs=1e-5)


@pytest.mark.parametrize("effect", ["q1", "median", "q3", "iqr"])
def test_de_livera_studies_whose_delta_is_not_clipped_above(shared, effect):
    studies = pd.read_csv(shared / "reference/table5_studies.csv")
    name, variance = (
        ("iqr-ratio", "v_log_r") if effect == "iqr" else (f"{effect}-diff", f"v_{effect}")
    )
    result = numeric.analyze(shared / "data/covid_age_29.csv", effect=name, variance="sld")
    inside = studies[["delta_1", "delta_2"]].map(lambda delta: 0 < delta < 0.99).all(axis=1)
    found = pd.Series([study.vi for study in result.studies])[inside]
    assert len(found) > 15
    assert found.tolist() == pytest.approx(studies[variance][inside].tolist())


@pytest.mark.parametrize(
    ("method", "name"),
    [("luo", "luo_wan_shi"), ("wan", "wan2014"), ("hozo", "hozo2005"), ("bland", "bland2015")],
)
def test_conversions(shared, method, name):
    arms = pd.read_csv(shared / "reference/fivenum_arms.csv").dropna(subset=f"{name}_mean")
    rows = numeric.convert(arms[["n", "min", "q1", "median", "q3", "max"]], method).rows
    for moment in ("mean", "sd"):
        assert [row[moment] for row in rows] == pytest.approx(arms[f"{name}_{moment}"].tolist())


@pytest.mark.parametrize("name", ["age", "asat", "ck", "phq9", "phq9_raw"])
def test_public_sheets_keep_every_study(shared, name):
    sheet = shared / f"data/metamedian_{name}.csv"
    assert numeric.analyze(sheet).k == len(pd.read_csv(sheet))
