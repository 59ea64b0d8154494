"""Run every example in the README and the manual, each page in an empty folder."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (\w+): ([^\n]+) -->\n)?```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run(command, folder):
    # The checkout's own code runs, whatever is installed.
    prelude = f'metaproof() {{ "{sys.executable}" -m derive "$@"; }}; '
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PATH": path}
    return subprocess.run(
        ["bash", "-c", prelude + command],
        cwd=folder,
        env=environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )


def matches(expected, output):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(expected, output, flags)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_give_the_output_shown(page, tmp_path, require):
    for note, subject, language, body in BLOCK.findall(page.read_text("utf-8")):
        if note == "needs":
            require(subject)
        if note == "file":
            (tmp_path / subject).write_text(body, "utf-8")
        elif language == "console":
            for example in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                command, expected = re.split(r"(?<!\\)\n", example, maxsplit=1)
                output = run(command, tmp_path).stdout
                assert matches(expected, output), f"$ {command}\n{output}"
        elif language in ("python", "pycon"):
            (tmp_path / "example.txt").write_text(body, "utf-8")
            how = "-m doctest -o ELLIPSIS" if language == "pycon" else ""
            result = run(f"python {how} example.txt", tmp_path)
            assert result.returncode == 0, result.stdout


def test_a_wrong_output_is_noticed():
    assert matches("a ... c\n", "a  b\nc\n")
    assert not matches("1.25\n", "1.26\n")


@pytest.mark.parametrize("page", [*PAGES, *(ROOT / "proofs").glob("*.md")], ids=lambda p: p.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
