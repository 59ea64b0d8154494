"""Declare formulas, prove them, and generate their code.

These names, and those of `derive.testing`, are the public interface. Other modules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from derive.catalogue import lookup
    from derive.errors import InputError
    from derive.formula import Formula
    from derive.prover.laws import Law
    from derive.prover.proof import Proof
    from derive.quantity import Quantity, named
    from derive.special import Phi, z
    from derive.studies import N, Total

__all__ = [
    "Formula",
    "InputError",
    "Law",
    "N",
    "Phi",
    "Proof",
    "Quantity",
    "Total",
    "lookup",
    "named",
    "z",
]

_MODULES = ("errors", "special", "quantity", "studies", "formula", "catalogue", "prover.proof")


def __getattr__(name: str) -> Any:
    """Import on first use: commands that need no SymPy should not wait for it."""
    for module in (import_module(f"derive.{module}") for module in _MODULES if name in __all__):
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module 'derive' has no attribute {name!r}")
