"""`make fuzz`: plays the state machines and the adversary from fresh seeds, for a given time."""

import os
import re
import secrets
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, cycle, islice

ADVERSARY = "tests/adversary/test_histories.py::test_no_history_breaks_a_property"
# The scripted cheats take no seed, so they are played once, and on every version of the panel.
SCRIPTS = ["tests/adversary/test_delays.py", "tests/adversary/test_gas_money.py"]
MACHINES = [
    f"tests/contracts/{contract}/test_state_machine.py"
    for contract in ("panel", "coordinator", "generator")
]


def play(target):
    """Returns how many histories passed, or None if one failed."""
    seed = str(secrets.randbits(48))
    command = [sys.executable, "-m", "pytest", "-q", "-rP", "--show-capture=stdout", target]
    run = subprocess.run(
        command, env=os.environ | {"FUZZ_SEED": seed}, capture_output=True, text=True, check=False
    )
    replay = f"FUZZ_SEED={seed} .venv/bin/pytest {target}"
    if run.returncode:
        print(f"{run.stdout}{run.stderr}FAILED  {replay}", flush=True)
        return None
    print(f"passed  {replay}", flush=True)
    return sum(map(int, re.findall(r"^histories: (\d+)$", run.stdout, re.MULTILINE)))


def main(minutes):
    seeded = cycle([target for machine in MACHINES for target in (ADVERSARY, machine)])
    targets = chain(islice(seeded, 2), SCRIPTS, seeded)
    end, workers = time.monotonic() + 60 * minutes, os.cpu_count() or 1

    def work(_):
        results = []
        while time.monotonic() < end:
            target = next(targets)
            results.append((target, play(target)))
        return results

    histories, failures = Counter(), Counter()
    with ThreadPoolExecutor(workers) as pool:
        for target, count in (r for results in pool.map(work, range(workers)) for r in results):
            histories[target] += count or 0
            failures[target] += count is None
    for target, count in histories.items():
        if target not in SCRIPTS:
            print(f"{count} histories passed and {failures[target]} failed in {target}")
    return 1 if failures.total() else 0


if __name__ == "__main__":
    if len(sys.argv) != 2 or not re.fullmatch(r"\d+(\.\d+)?", sys.argv[1]):
        sys.exit("give the time to run for, as in: make fuzz MINUTES=20")
    sys.exit(main(float(sys.argv[1])))
