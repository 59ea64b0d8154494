"""The choices that make up a method, and their names."""

from collections.abc import Collection
from dataclasses import dataclass, fields

from numeric import smd
from numeric.errors import InputError

AUTO = "auto"


@dataclass(frozen=True)
class Effect:
    title: str
    #: What it takes from each arm, and how many arms it needs.
    statistic: str
    arms: int = 2
    is_ratio: bool = False

    @property
    def needs_density(self) -> bool:
        return self.statistic not in ("mean", "yi")


EFFECTS = {
    "smd": Effect("Standardised mean difference", "mean"),
    "mean-diff": Effect("Difference of means", "mean"),
    "mean": Effect("Mean", "mean", arms=1),
    "median": Effect("Median", "median", arms=1),
    "median-diff": Effect("Difference of medians", "median"),
    "median-ratio": Effect("Ratio of medians", "median", is_ratio=True),
    "q1-diff": Effect("Difference of first quartiles", "q1"),
    "q3-diff": Effect("Difference of third quartiles", "q3"),
    "iqr-ratio": Effect("Ratio of squared IQRs", "iqr", is_ratio=True),
    "given": Effect("Effect as given", "yi", arms=0),
}
DENSITIES = {
    "qe": "quantile estimation",
    "sld": "a skew logistic density",
    "gld": "a generalised lambda density",
    "lognormal": "a log-normal density",
    "normal": "a normal density",
    "exponential": "an exponential density",
    "cauchy": "a Cauchy density",
}
POOLS = {
    "reml": "random effects by REML",
    "pm": "random effects by Paule-Mandel",
    "dl": "random effects by DerSimonian-Laird",
    "fe": "a common effect",
    "size": "size weights",
    "dive": "direct variance estimation",
}
RANDOM_EFFECTS = ("reml", "pm", "dl")
INTERVALS = {
    "z": "the normal interval",
    "t": "the t interval",
    "hksj": "the Hartung-Knapp-Sidik-Jonkman interval",
    "two-variance": "the two-variance interval",
    "satterthwaite": "the t interval with Satterthwaite's degrees of freedom",
}
CONVERSIONS = {
    "luo": "Luo's mean with Wan's SD, or Shi's for five numbers",
    "shi": "Luo's mean with Wan's SD, or Shi's for five numbers",
    "wan": "Wan's mean and SD",
    "hozo": "Hozo's mean and SD",
    "bland": "Bland's mean and SD",
    "sld": "the mean and SD of a fitted skew logistic",
    "gld": "the mean and SD of a fitted generalised lambda",
}
SMDS = {
    "hedges_g": "Hedges' g",
    "hedges_g_approx": "Hedges' g (approximate J)",
    "cohen_d": "Cohen's d",
}
SHAPED = ("sld", "gld")


@dataclass(frozen=True, kw_only=True)
class Method:
    """Each field is the command-line flag of the same name."""

    effect: str = AUTO
    convert: str | None = None
    like: str | None = None
    variance: str | None = None
    shared_shape: bool = False
    pool: str = AUTO
    interval: str = AUTO
    level: float = 0.95

    @property
    def flags(self) -> str:
        """The flags that ask for this method."""
        chosen = {f.name: v for f in fields(self) if (v := getattr(self, f.name)) != f.default}
        words = (f"--{name.replace('_', '-')} {value}" for name, value in chosen.items())
        return " ".join(word.removesuffix(" True") for word in words)


def describe_smd(method: Method) -> str:
    assert method.variance
    effect = smd.LIKE[method.like][0] if method.like else smd.effect_for(method.variance)
    rule = smd.VARIANCES[method.variance]
    average = ", average-adjusted" if rule.at and method.variance != "var_g_null" else ""
    return f"{SMDS[effect]}, with the variance of equation {rule.equation}{average}"


def in_turn(names: str | None) -> list[str]:
    """The names in a list such as `gld,sld`, of which each arm takes the first that fits."""
    return [name.strip() for name in names.split(",")] if names else []


def check_name(flag: str, name: object, known: Collection[str]) -> None:
    if name not in [*known]:
        raise InputError(f"--{flag} takes {', '.join(known)}; not {name!r}.")
