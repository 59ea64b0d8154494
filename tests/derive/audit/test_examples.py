"""The examples that ship: the CI steps for users, and the table of real packages."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]


def shell(command, folder):
    prelude = f'python() {{ "{sys.executable}" "$@"; }}; metaproof() {{ python -m derive "$@"; }}; '
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.run(
        ["bash", "-c", prelude + command],
        cwd=folder,
        env=environment,
        text=True,
        capture_output=True,
    )


def test_the_ci_steps_pass_and_catch_a_slip(tmp_path):
    folder = shutil.copytree(ROOT / "examples" / "ci", tmp_path / "ci")
    steps = re.findall(r"run: (?!pip)(.*)", (folder / "workflow.yml").read_text())
    assert len(steps) == 2
    for step in steps:
        result = shell(step, folder)
        assert result.returncode == 0, result.stdout
    source = folder / "effects.py"
    source.write_text(source.read_text().replace("(2 * (nt + nc))", "(2 * (nt + nc - 3.94))"))
    result = shell(steps[1], folder)
    assert result.returncode == 1
    assert "another formula: var_g_394" in result.stdout


def test_the_table_of_packages_is_what_the_auditor_finds(require):
    require("Rscript")
    require(module="statsmodels")
    require(module="pymare")

    def rows(text):
        # Just where rounding starts to show depends on the platform's mathematics library.
        return re.sub(r"(?m)From about .*, (rounding errors grow);.*$", r"\1", text)

    result = shell("python examples/peers/table.py", ROOT)
    assert result.returncode == 0, result.stderr
    assert rows(result.stdout) in rows((ROOT / "docs" / "audit.md").read_text("utf-8"))
