"""Write the files that the user asks for, and never over the sheet itself."""

import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from numeric.errors import InputError

Destination = str | os.PathLike[str]
PLOTS = (".png", ".svg", ".pdf")
PAGES = (".html", ".htm")
TABLES = (".csv", ".tsv")


def check(path: Destination, suffixes: Collection[str], taken: Collection[Destination] = ()) -> str:
    """The path's suffix, if a file of that kind can go there."""
    file = Path(path)
    if file.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {file}: its name must end in {' or '.join(suffixes)}.")
    try:
        if not file.parent.is_dir():
            raise InputError(f"Cannot write {file}: there is no folder {file.parent}.")
        for other in map(Path, taken):
            both_exist = file.exists() and other.exists()
            if file.samefile(other) if both_exist else file.resolve() == other.resolve():
                raise InputError(f"Cannot write {file}: it is the sheet, or another output.")
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from None
    return file.suffix.lower()


def write(path: Destination, contents: str | bytes) -> None:
    """Replace a file whole, so that a failure or an interruption loses nothing."""
    file = Path(path).resolve()
    draft = file.with_name(f".{os.getpid()}.draft")
    try:
        draft.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        draft.replace(file)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
