"""Meta-analysis on NumPy arrays, built on generated kernels.

These names, and those of `numeric.kernels`, are the public interface. Other modules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numeric import kernels
    from numeric.errors import InputError
    from numeric.fits import fit_gld, fit_gld_pair, fit_gray, fit_qe, fit_sld, fit_sld_pair
    from numeric.pooling import Pooled, dive, pool
    from numeric.review import analyze, convert
    from numeric.smd import effect_sizes

__all__ = [
    "InputError",
    "Pooled",
    "analyze",
    "convert",
    "dive",
    "effect_sizes",
    "fit_gld",
    "fit_gld_pair",
    "fit_gray",
    "fit_qe",
    "fit_sld",
    "fit_sld_pair",
    "kernels",
    "pool",
]

_MODULES = ("errors", "pooling", "smd", "fits", "review")


def __getattr__(name: str) -> Any:
    """Import on first use, so that each command loads only what it needs."""
    for module in (import_module(f"numeric.{module}") for module in _MODULES if name in __all__):
        if name == "kernels":
            return import_module("numeric.kernels")
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module 'numeric' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
