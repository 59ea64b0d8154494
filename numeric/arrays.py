"""Turn what users pass into arrays, and say what is wrong with it."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from numeric.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Index: TypeAlias = NDArray[np.intp]
Labels: TypeAlias = Sequence[str] | None

MOST_NAMED = 5


def broadcast(**values: ArrayLike) -> list[Floats]:
    """Float arrays of one shape."""
    arrays = {}
    for name, value in values.items():
        try:
            if np.iscomplexobj(value):
                raise TypeError("they must be real")
            arrays[name] = np.ma.filled(np.asanyarray(value, dtype=np.float64), np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must be an array of numbers: {error}") from error
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {a.shape}" for name, a in arrays.items() if a.ndim)
        raise InputError(f"the shapes do not match: {shapes}") from None


def require(ok: Mask, rule: str, values: Floats | None = None, labels: Labels = None) -> None:
    """Raise unless all is ok, naming the first few studies that break the rule."""
    if ok.all():
        return
    places = np.argwhere(~np.atleast_1d(ok))
    shown = []
    for *batch, study in places[:MOST_NAMED].tolist():
        name = f"study {study + 1}" if labels is None else str(list(labels)[study])
        name = (name + f" of analysis {batch}" * bool(batch)) if ok.ndim else "it"
        value = None if values is None else np.atleast_1d(values)[*batch, study]
        shown.append(name if value is None else f"{name} has {value:g}")
    more = f", and {len(places) - MOST_NAMED} more" * (len(places) > MOST_NAMED)
    raise InputError(
        rule if values is None and not ok.ndim else f"{rule}: {', '.join(shown)}{more}"
    )


def require_positive(values: Floats, what: str, labels: Labels = None) -> None:
    require((values > 0) & (values < np.inf), f"{what} must be a positive number", values, labels)


def check_labels(labels: Labels, count: int) -> None:
    if labels is not None and len(labels) != count:
        raise InputError(f"there are {len(labels)} labels for {count} studies")


def choose(name: str, value: str, choices: Collection[str]) -> None:
    if value not in [*choices]:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def in_chunks(function: Callable[..., Floats], *arrays: NDArray[Any], rows: int) -> Floats:
    """Apply a function to so many rows at a time, which bounds its memory."""
    starts = range(0, max(len(arrays[0]), 1), max(rows, 1))
    parts = [function(*(array[i : i + max(rows, 1)] for array in arrays)) for i in starts]
    return np.concatenate(parts)


def plain(value: ArrayLike) -> Any:
    """A number for one analysis, and an array for a batch."""
    array = np.asarray(value)
    return array if array.ndim else array.item()
