"""What the printers of all languages share: naming, comments and the support code."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import ClassVar

from sympy import Basic, bernoulli

from derive.codegen import layout
from derive.codegen.expressions import Expressions
from derive.codegen.lowering import Routine, Step, unique
from derive.errors import InputError
from derive.formula import Formula
from derive.printing import definitions, domain_text, text
from derive.quantity import Named

STATUS = {
    "proved": "proved from its model",
    "enclosed": "derived from its model, with ball arithmetic over a stated region",
    "tested": "tested against its model at sample points, not proved",
    "refuted": "refuted: it does not follow from its model",
    "definition": "a definition, not derived from a model",
}


class Language(Expressions, ABC):
    """Prints one formula as one function."""

    title: ClassVar[str]
    loops: ClassVar[bool]
    keywords: ClassVar[str]
    unit: ClassVar[str] = "    "
    gap: ClassVar[str] = "\n\n"
    runtime_file: ClassVar[str]

    def __init__(self, formula: Formula, callees: Mapping[Formula, str]) -> None:
        self.formula, self.name = formula, callees[formula]
        taken = self.reserved() | set(callees.values())
        self.routine = Routine(formula, taken, loops=self.loops)
        self.arguments = [self.routine.names[arg] for arg in formula.args]
        super().__init__(self.routine.names, callees)

    @abstractmethod
    def definition(self, comment: Sequence[str]) -> list[str]:
        """The lines of the function, under the comment's paragraphs."""

    @classmethod
    def private(cls, name: str) -> str:
        return name

    @classmethod
    def reserved(cls) -> set[str]:
        templates = " ".join([*cls.functions.values(), cls.pi])
        used = re.findall(r"(?<![\w.])[A-Za-z_]\w*(?![\w=])", templates)
        return {*cls.keywords.split(), *used, *_snippets(cls.runtime_file), "result", "inside"}

    @classmethod
    def function_names(cls, formulas: Sequence[Formula]) -> dict[Formula, str]:
        """Callers come last and choose first, so a user's formula keeps its name."""
        taken, names = cls.reserved(), {}
        for formula in reversed(formulas):
            if not formula.is_helper and formula.name in cls.reserved():
                raise InputError(f"{formula.name} is a reserved name in {cls.title}: rename it")
            wanted = cls.private(formula.name) if formula.is_helper else formula.name
            names[formula] = unique(wanted, taken)
        return names

    @classmethod
    def functions_for(cls, formulas: Sequence[Formula], only: Sequence[Formula] = ()) -> str:
        """The functions of `formulas`, which include all that they call, or `only` some."""
        names = cls.function_names(formulas)
        lines = (cls(f, names).definition(description(f)) for f in only or formulas)
        return cls.gap.join(map("\n".join, lines))

    @classmethod
    def support(cls, code: str) -> list[str]:
        """The pieces of support code that `code` needs, directly or through each other."""
        needed: list[str] = []
        for name, snippet in reversed(_snippets(cls.runtime_file).items()):
            if re.search(rf"(?<![\w.]){re.escape(name)}\b", code):
                needed.insert(0, snippet)
                code += snippet
        return needed

    def value_of(self, step: Step) -> str:
        outer, self.in_study = self.in_study, step.per_study
        renames = isinstance(step.value, Named) or step.value.is_Symbol
        code = self.code(step.value) if renames else self.written_out(step.value)
        self.in_study = outer
        return code.text

    def statement(self, before: str, value: str, after: str = "", depth: int = 1) -> list[str]:
        room = layout.WIDTH - depth * len(self.unit)
        return layout.statement(before, value, after, room, self.unit)

    def block(self, lines: Iterable[str]) -> list[str]:
        return layout.indented(lines, self.unit)

    def variables_in(self, expr: Basic) -> list[str]:
        if expr in self.names:
            return [self.names[expr]]
        return sorted({name for part in expr.args for name in self.variables_in(part)})


def description(formula: Formula) -> list[str]:
    """The paragraphs of the comment on a formula's function."""
    about = formula.about.rstrip(".") + "."
    if formula.is_helper:
        return [about]
    names = [
        f"{node.label} = {text(node.args[0])}"
        for node in definitions([formula.expr, *formula.where])
    ]
    arguments = [f"{arg.name} ({arg.about})" if arg.about else arg.name for arg in formula.args]
    fields = {
        "Formula": text(formula.expr),
        "Where": "; ".join(names),
        "Arguments": ", ".join(arguments),
        "Domain": domain_text(formula),
        "Source": formula.source,
        "Status": STATUS[formula.status],
    }
    return [about, "", *(f"{label}: {value}" for label, value in fields.items() if value)]


@cache
def _snippets(file: str) -> dict[str, str]:
    """A support file is a list of `@@ name` lines, each followed by that name's definition."""
    source = files(__package__).joinpath("runtime", file).read_text("utf-8")
    numbers = ", ".join(f"{b.p}.0 / {b.q}" for b in map(bernoulli, range(2, 18, 2)))
    _, *parts = re.split(r"^@@ (.+)\n", source.replace("$BERNOULLI", numbers), flags=re.MULTILINE)
    return {name: body.strip() for name, body in zip(parts[::2], parts[1::2], strict=True)}
