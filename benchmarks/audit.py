"""The time of a whole `metaproof audit`, as a multiple of `python -c "import sympy"`.

Each figure is the least processor time of several fresh processes, after one that writes the
bytecode. Run from the checkout, on Linux or macOS: python benchmarks/audit.py
"""

import os
import subprocess
import sys
import tempfile

ROUNDS = 5
VARIANCE = "1/n1 + 1/n2 + g^2/(2*(n1 + n2))"
# The arguments of each audit, and its exit status.
AUDITS = {
    "Right, against a name": ([VARIANCE, "--against", "var_g_ls"], 0),
    "Right, against the catalogue": ([VARIANCE], 0),
    "Wrong, with a repair": (["(n1 + n2)/n1*n2 + d^2/(2*(n1 + n2))"], 1),
    "Unstable": (["gamma(m/2)/(sqrt(m/2)*gamma((m - 1)/2))"], 1),
    "Sums over studies, in LaTeX": ([r"\frac{\sum y_i/(v_i+\tau^2)}{\sum 1/(v_i+\tau^2)}"], 0),
    "Six unnamed cells, in Excel": (["=(A2-D2)/SQRT(((C2-1)*B2^2+(F2-1)*E2^2)/(C2+F2-2))"], 0),
    "Refused: `9^9^9^9`": (["9^9^9^9"], 2),
}


def seconds(arguments: list[str], status: int, bytecode: str) -> float:
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}
    command, quiet = [sys.executable, *arguments], subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, env=environment) as process:
        _, ending, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(ending) != status:
        sys.exit(f"{' '.join(command)} did not end with status {status}")
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    jobs = {"`import sympy`": (["-c", "import sympy"], 0)} | {
        name: (["-m", "derive", "audit", *arguments], status)
        for name, (arguments, status) in AUDITS.items()
    }
    with tempfile.TemporaryDirectory() as bytecode:
        rounds = [[seconds(*job, bytecode) for job in jobs.values()] for _ in range(1 + ROUNDS)]
    least = [min(times) for times in zip(*rounds[1:], strict=True)]
    print("| Audit | Seconds | Ratio |\n|---|---|---|")
    for name, time in zip(jobs, least, strict=True):
        print(f"| {name} | {time:.2f} | {time / least[0]:.1f} |")


if __name__ == "__main__":
    main()
