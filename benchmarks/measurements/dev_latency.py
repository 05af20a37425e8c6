"""How long a developer waits for a callback under `fairbit dev`."""

import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.report import Figure, Report
from tests.rigs.dev import running_dev
from tests.rigs.testnet import wait_until

REQUESTS = 10
COORDINATOR, PANEL, WRAPPER = "coordinator", "panel", "panel's wrapper"
METHOD = f"""
The slowest of {REQUESTS} requests, one after another, from sending each to seeing its callback
mined. They are native, except through the panel's wrapper.
"""


def slowest(software: str, outcome: str, route: str) -> float:
    waits = []
    with (
        TemporaryDirectory() as folder,
        running_dev(Path(folder), software, "--outcome", outcome, panel=route != COORDINATOR) as (
            _,
            listener,
        ),
    ):
        request = listener.request_wrapped if route == WRAPPER else listener.request
        for _ in range(REQUESTS):
            sent = time.monotonic()
            id = request()
            wait_until(partial(listener.word, id), "the callback comes", pause=0.02)
            waits.append(time.monotonic() - sent)
    return round(max(waits), 2)


def run() -> Report:
    figures = [
        Figure(
            f"{software}, {route}, {outcome}",
            slowest(software.lower(), outcome, route),
            "s",
            at_most=2,
        )
        for software in ("anvil", "Hardhat")
        for route in (COORDINATOR, PANEL, WRAPPER)
        for outcome in ("success", "penalty")
    ]
    return Report("Answer time of `fairbit dev`", METHOD, figures)
