"""Audit the standardised mean difference of three packages, and print a Markdown table.

The auditor is told neither which formula to expect nor what the parameters mean.
It needs statsmodels, PyMARE, and R with metafor: python examples/peers/table.py
"""

import json
import subprocess
import sys
from pathlib import Path

STATSMODELS = "--python statsmodels.stats.meta_analysis:effectsize_smd"
METAFOR = "--r with_metafor.R:smd"
AUDITS = {
    "statsmodels, effect": f"{STATSMODELS} --output 0",
    "statsmodels, variance": f"{STATSMODELS} --output 1",
    "PyMARE, variance": "--python with_pymare:smd --output 1",
    "metafor, effect": f"{METAFOR} --output yi",
    "metafor, variance": f"{METAFOR} --output vi",
    'metafor, `vtype="LS2"`': f"{METAFOR} --output vi --bind vtype='LS2'",
    'metafor, `vtype="UB"`': f"{METAFOR} --output vi --bind vtype='UB'",
}


def row(title: str, options: str) -> str:
    command = [sys.executable, "-m", "derive", "audit", "--json", "--timeout=60", *options.split()]
    done = subprocess.run(command, cwd=Path(__file__).parent, stdout=subprocess.PIPE, check=False)
    if not done.stdout:
        sys.exit(f"{title} could not be audited")
    report = json.loads(done.stdout)
    found = [f"`{match['name']}` {match['variant']}".strip() for match in report["matches"]]
    finding = report["hint"].partition(". ")[0]
    return f"| {title} | {', '.join(found)} | {report['verdict']} | {finding} |"


if __name__ == "__main__":
    print("| Package | Computes | Verdict | Finding |\n|---|---|---|---|")
    for audit in AUDITS.items():
        print(row(*audit), flush=True)
