"""A design names its distributions and sizes as calls, such as `normal(5, 1)`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from numeric.errors import InputError
from numeric.sheets.model import text_of

CALL = re.compile(r"\s*([\w-]+)\s*\(([^()]*)\)\s*")


@dataclass(frozen=True)
class Call:
    name: str
    arguments: tuple[float, ...]

    @classmethod
    def read(cls, text: str, signatures: Mapping[str, str]) -> Self:
        """`signatures` gives each name's arguments, ending in ... if there may be any number."""
        match = CALL.fullmatch(text)
        if not match or (name := match[1].lower().replace("-", "")) not in signatures:
            forms = ", ".join(f"{name}({wanted})" for name, wanted in signatures.items())
            raise InputError(f"{text!r} is none of {forms}")
        try:
            arguments = tuple(map(float, match[2].split(",")))
        except ValueError:
            arguments = (math.nan,)
        wanted = signatures[name]
        counted = wanted.endswith("...") or len(arguments) == len(wanted.split(","))
        if not (counted and all(map(math.isfinite, arguments))):
            raise InputError(f"{text!r} must be {name}({wanted}), with a number for each")
        return cls(name, arguments)

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(text_of, self.arguments))})"
