"""A run's folder: its design, and a file for each finished setting, from which it resumes."""

import json
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from numeric.errors import InputError
from numeric.output.data import json_text, plain
from numeric.output.files import write
from numeric.simulation.design import Design, Record, Setting, digest
from numeric.simulation.measures import MEASURES

#: Raised whenever the files' layout changes, or the numbers that a seed gives.
VERSION = 1
MANIFEST, SETTINGS, RESULTS = "run.json", "settings", "results.csv"


def manifest(design: Design) -> Record:
    try:
        release = version("metaproof")
    except PackageNotFoundError:  # A checkout that was not installed.
        release = None
    return {"version": VERSION, "metaproof": release} | design.record


def default_folder(design: Design) -> Path:
    """Each design and seed has its own, so that running a command again resumes it."""
    return Path(f"{design.name}-{digest(manifest(design))[:8]}")


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    return folder


class Store:
    def __init__(self, folder: Path, design: Design) -> None:
        self.folder, self.manifest = folder, manifest(design)
        self.key = digest(self.manifest)
        if (make_folder(folder) / MANIFEST).exists():
            self._check_same()
        else:
            self._check_free()
            write(folder / MANIFEST, json_text(self.manifest))
        make_folder(folder / SETTINGS)

    def load(self, setting: Setting) -> list[Record] | None:
        """A finished setting's results. One that is absent or damaged must be run again."""
        try:
            saved = json.loads((self.folder / _name(setting)).read_bytes())
            results: list[Record] = saved["results"]
            return results if saved["check"] == self._check(setting, results) else None
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def save(self, setting: Setting, results: list[Record]) -> None:
        saved = {"setting": setting.record, "results": plain(results)}
        saved["check"] = self._check(setting, results)
        write(self.folder / _name(setting), json_text(saved))

    def _check(self, setting: Setting, results: list[Record]) -> str:
        return digest([self.key, setting.key, plain(results)])

    def _check_same(self) -> None:
        try:
            saved = dict(json.loads((self.folder / MANIFEST).read_bytes()))
            saved["version"]
        except (OSError, ValueError, TypeError, KeyError):
            raise self._refusal(f"a {MANIFEST} that is not that of a run") from None
        for key, value in self.manifest.items():
            if (old := saved.get(key)) != value:
                what = f"other {key}" if isinstance(value, list) else f"{key} {old}, not {value}"
                raise self._refusal(f"a run made with {what}")

    def _check_free(self) -> None:
        for file in self.folder.glob("*"):
            if file.name in (SETTINGS, RESULTS) or file.stem.split("-")[0] in MEASURES:
                raise self._refusal(f"{file.name}, which a run could write over")

    def _refusal(self, holds: str) -> InputError:
        return InputError(f"{self.folder} holds {holds}. It is unchanged; give another --out.")


def _name(setting: Setting) -> str:
    return f"{SETTINGS}/{setting.key}.json"
