"""What a column's header means, in any package's convention or written by hand."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

CENTRES = ("mean", "median", "yi")
SPREADS = ("sd", "se", "iqr", "range", "ci")
BOUNDS = {"iqr": ("q1", "q3"), "range": ("min", "max"), "ci": ("ci_low", "ci_high")}
NUMBERS = {"n", "vi", *CENTRES, *SPREADS, *(bound for pair in BOUNDS.values() for bound in pair)}

# Whole headers of the columns that hold text. An earlier spelling is preferred to a later one.
ROLES = {
    "study": "study, slab, studlab, study name, study label, studies, study or subgroup, "
    "author year, author and year, study year, first author year, author, authors, first author, "
    "trial, trial name, name, label, study id, studyid, reference, citation, paper, source, id",
    "year": "year, publication year, year of publication",
    "subgroup": "subgroup, sub group, subgroups, subgroup name, byvar",
    "outcome": "outcome, outcomes, outcome name, endpoint, analysis name, outcome number, "
    "comparison number",
    "arm": "arm, study arm, treatment arm, group, treatment group, treatment, condition, "
    "intervention, trt, treat",
}
SPELLINGS = {role: spellings.split(", ") for role, spellings in ROLES.items()}

LOW, HIGH = "(?:lower|low|lo|lb|start|min)", "(?:upper|high|hi|ub|end|max)"
# Each statistic's spellings, replaced in this order.
PHRASES = {
    "iqr": "inter ?quartile range|interquartile|i q r|quartiles",
    "ci": "(?:95 )?(?:confidence intervals?|confidence limits?|ci)(?: 95)?",
    "ci_low": f"ci {LOW}|{LOW} ci|lcl|lci",
    "ci_high": f"ci {HIGH}|{HIGH} ci|ucl|uci",
    "q1": f"(?:first|lower|1 st) qu(?:artile)?|quartile 1|25(?: th)? (?:per)?centile|p 25|q 25"
    f"|lq|25 th|iqr {LOW}|{LOW} iqr",
    "q3": f"(?:third|upper|3 rd) qu(?:artile)?|quartile 3|75(?: th)? (?:per)?centile|p 75|q 75"
    f"|uq|75 th|iqr {HIGH}|{HIGH} iqr",
    "min": f"minimum|range {LOW}|{LOW} range",
    "max": f"maximum|range {HIGH}|{HIGH} range",
    "sd": "(?:standard|std|st) ?dev(?:iation)?|std(?! err| mean)|s d|sdi",
    "se": "(?:standard|std) ?err(?:or)?(?: of(?: the)? mean)?|s e m|s e|sem|sei|se te",
    "yi": "^(?:(?:standardi[sz]ed |std )?mean difference|smd|hedges(?: s)? g|cohen(?: s)? d)$"
    "|effect size|effect estimate|effect|estimate|te|es|y",
    "vi": "variance|var|v",
    "mean": "means|average|avg|mi",
    "median": "medians|med|mdn|q 2(?= .)|50(?: th)? (?:per)?centile|p 50|q 50",
    "n": "sample size|(?:number|no) of (?:patients|participants|subjects)|total n|n total"
    "|total|size|participants|patients|subjects|ni",
    "control": "usual care|standard(?: of)? care|wait ?list|no treatment|active control",
}
PATTERNS = {name: re.compile(rf"\b(?:{phrase})\b") for name, phrase in PHRASES.items()}
ARM_WORDS = {
    **dict.fromkeys(("treatment", "treated", "treat", "trt", "tx", "intervention", "int"), 1),
    **dict.fromkeys(("experimental", "experiment", "exp", "active", "case", "cases"), 1),
    **{"ig": 1, "eg": 1, "cg": 2},
    **dict.fromkeys(("control", "controls", "ctrl", "ctl", "cont", "con", "placebo"), 2),
    **dict.fromkeys(("comparator", "comparison", "sham"), 2),
}
ARM_MARKS = {"1": 1, "e": 1, "t": 1, "a": 1, "2": 2, "0": 2, "c": 2, "b": 2}
FILLERS = {"group", "grp", "arm", "g", "i", "of", "in", "the", "and", "or", "to", "value", "score"}
BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# Each spelling of a unit of time, to its usual one.
TIMES = {
    spelling: spellings.split()[0]
    for spellings in (
        *("second seconds s sec secs", "minute minutes min mins", "hour hours h hr hrs"),
        *("day days d", "week weeks w wk wks", "month months mo mos", "year years y yr yrs"),
    )
    for spelling in spellings.split()
}
GLUED = re.compile(rf"(n|m|mean|sd|median|med)(e|t|c|{'|'.join(ARM_WORDS)})|(s)(c)")


@dataclass(frozen=True)
class Meaning:
    """The statistics in a column, in order; its arm, or 0; and the words that we do not know."""

    statistics: tuple[str, ...]
    arm: int = 0
    extra: str = ""

    @property
    def name(self) -> str:
        """As `--column` spells it."""
        return "+".join(our_name(statistic, self.arm) for statistic in self.statistics)


def our_name(statistic: str, arm: int) -> str:
    joint = "_" if statistic[-1].isdigit() else ""
    return f"{statistic}{joint}{arm}" if arm else statistic


def locates(meaning: Meaning) -> bool:
    """Whether a column says where an arm's outcomes lie."""
    return bool({"mean", "median", "q1", "q3", "iqr"} & {*meaning.statistics})


def words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"(?<![a-z])q[13]|[^\W\d_]+|\d+", text.casefold())


def role(header: str) -> tuple[str, int] | None:
    """A text column's role, and the rank of its spelling."""
    plain = " ".join(words(header))
    found = ((name, known.index(plain)) for name, known in SPELLINGS.items() if plain in known)
    return next(found, None)


def arm_of(text: str) -> int:
    """The arm that a cell such as "Placebo" or "Group 1" names, or 0."""
    return _arm(_tokens(text))[0]


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning | None:
    """None if the header names no statistic, or several that cannot share a cell."""
    if len(header) > 200 or re.search(r"(?<!\d)(?!95)\d\d ?% ?c", header, re.IGNORECASE):
        return None  # Only a 95% interval is understood.
    arm, tokens = _arm(_tokens(BRACKET.sub(_without_units, header)))
    if arm:
        tokens = [{"m": "mean", "s": "sd"}.get(token, token) for token in tokens]
    found = " ".join(token for token in tokens if token in NUMBERS)
    for spread, bounds in BOUNDS.items():
        found = re.sub(f"(?:{spread} )?{' '.join(bounds)}", spread, found)
    statistics = tuple(dict.fromkeys(found.split()))
    if len(statistics) != 1 and not (statistics and {*statistics} <= {*CENTRES, *SPREADS}):
        return None
    extra = (token for token in tokens if token not in NUMBERS and token not in FILLERS)
    return Meaning(statistics, arm, " ".join(extra))


def unit(header: str) -> str:
    """What a header's brackets hold besides statistics and arms, in one spelling."""
    found: list[str] = []
    for bracket in BRACKET.findall(unicodedata.normalize("NFKC", header).casefold()):
        known = {*NUMBERS, *ARM_WORDS, "group", "arm"} - {"yi", "vi"}
        known -= set() if "max" in _tokens(bracket) else {"min"}  # Minutes.
        for part in re.split(r"[,;]|\bin\b", bracket):
            if known.isdisjoint(_tokens(part)) and not part.strip().isdecimal():
                found += re.findall(r"\w+|[%/]", part)
    return " ".join(TIMES.get(word, word) for word in found)


def topic(text: str) -> str:
    """A name as it stands in the `extra` of a header that holds it."""
    return " ".join(token for token in _tokens(text) if token not in FILLERS)


def _tokens(text: str) -> list[str]:
    plain = " ".join(words(re.sub(r"(?<![\d.])(25|75) ?%", r"\1 centile", text)))
    for name, pattern in PATTERNS.items():
        plain = pattern.sub(name, plain)
    tokens: list[str] = []
    for token in plain.split():
        glued = GLUED.fullmatch(token)
        tokens += filter(None, glued.groups()) if glued else [token]
    return tokens


def _without_units(bracket: re.Match[str]) -> str:
    """Keep of a bracket only statistics and arms: "(SD)" and "(control)", but not "(mg/L)"."""
    tokens = _tokens(bracket[1])
    if "min" in tokens and "max" not in tokens:
        return " "  # Minutes.
    if len([token for token in tokens if token not in FILLERS]) == 1 and tokens[-1] in "12":
        return f" {tokens[-1]} "
    kept = [token for token in tokens if token in NUMBERS - {"yi", "vi"} or token in ARM_WORDS]
    return f" {' '.join(kept)} "


def _arm(tokens: list[str]) -> tuple[int, list[str]]:
    """The one arm that the tokens name, and the other tokens."""
    for vocabulary in (ARM_WORDS, ARM_MARKS):
        if arms := {vocabulary[token] for token in tokens if token in vocabulary}:
            rest = [token for token in tokens if token not in vocabulary]
            return (arms.pop(), rest) if len(arms) == 1 else (0, tokens)
    return 0, tokens
