"""How long a developer waits for a callback under `fairbit dev`."""

import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.report import Figure, Report
from tests.rigs.dev import running_dev
from tests.rigs.testnet import wait_until

REQUESTS = 10
METHOD = f"""
The slowest of {REQUESTS} native requests, one after another, from sending each to seeing
its callback mined.
"""


def slowest(software: str, outcome: str) -> float:
    waits = []
    with (
        TemporaryDirectory() as folder,
        running_dev(Path(folder), software, "--outcome", outcome) as (_, listener),
    ):
        for _ in range(REQUESTS):
            sent = time.monotonic()
            id = listener.request()
            wait_until(partial(listener.status, id), "the callback comes", pause=0.02)
            waits.append(time.monotonic() - sent)
    return round(max(waits), 2)


def run() -> Report:
    figures = [
        Figure(f"{software}, {outcome}", slowest(software.lower(), outcome), "s", at_most=2)
        for software in ("anvil", "Hardhat")
        for outcome in ("success", "penalty")
    ]
    return Report("Answer time of `fairbit dev`", METHOD, figures)
