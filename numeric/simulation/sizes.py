"""The sizes of the studies' first arms."""

from typing import Self

import numpy as np

from numeric.arrays import Floats
from numeric.errors import InputError
from numeric.simulation.notation import Call

SIGNATURES = {"cycle": "n, ...", "uniform": "least, most", "dirichlet": "average, least"}
LEAST, MOST = 2, 1_000_000


class Sizes(Call):
    @classmethod
    def of(cls, value: str | float) -> Self:
        sizes = cls.read(value if isinstance(value, str) else f"cycle({value})", SIGNATURES)
        if not all(LEAST <= n <= MOST and n == int(n) for n in sizes.arguments):
            raise InputError(f"sizes are whole numbers from {LEAST} to {MOST:,}, unlike {sizes}")
        first, last = sizes.arguments[0], sizes.arguments[-1]
        if {"uniform": first > last, "dirichlet": last > first}.get(sizes.name):
            raise InputError(f"{sizes} must be {sizes.name}({SIGNATURES[sizes.name]})")
        return sizes

    @property
    def shown(self) -> str | float:
        return self.arguments[0] if len(self.arguments) == 1 else str(self)

    def draw(self, random: np.random.Generator, replicates: int, studies: int) -> Floats:
        if self.name == "cycle":
            return np.tile(np.resize(self.arguments, studies), (replicates, 1))
        first, last = map(int, self.arguments)
        if self.name == "uniform":
            return random.integers(first, last, (replicates, studies), endpoint=True).astype(float)
        n, pending = np.empty((replicates, studies)), np.arange(replicates)
        while len(pending):
            shares = random.dirichlet(np.ones(studies), len(pending))
            n[pending] = last + random.multinomial((first - last) * studies, shares)
            # As in Okuda's design, no study holds half. Of one or two studies, one has to.
            pending = pending[(2 * n[pending].max(axis=1) >= first * studies) & (studies > 2)]
        return n
