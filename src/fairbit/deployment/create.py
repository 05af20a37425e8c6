"""Puts the contracts on a chain."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.abi import Contract
from fairbit.bindings.coordinator import CoordinatorContract
from fairbit.bindings.draws import DrawsContract
from fairbit.bindings.generator import GeneratorContract
from fairbit.bindings.panel import PanelAnnexContract, PanelContract
from fairbit.bindings.panel_gas import choose_panel_rates
from fairbit.bindings.rates import WRAPPING, choose_rates
from fairbit.bindings.service import WrapperContract
from fairbit.chain.fees import FRESH_SLOT, TRANSACTION, Tariff, Work
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Call, Chain
from fairbit.chain.wallet import Wallet
from fairbit.deployment.file import BLOCK_TIMES, Deployment, check_block_time
from fairbit.deployment.panel_terms import PanelOrder
from fairbit.errors import FairbitError
from fairbit.protocol.panel.terms import MAX_PRICE, PanelTerms

MAX_WINDOW = 365 * 86400
# The paper's windows in blocks, and those blocks on Ethereum in seconds.
_REGISTRATION = (3, 36)
_REVEAL = (7, 84)
# A round outlasts the usual 3 confirmations, so that a second block's requests can join it.
_ROUND_REGISTRATION = (4, 36)
_YOUNG_CHAIN_BLOCK_TIME = 1.0
_CODE_BYTE = Work(storage_gas=200, other_gas=16, data_bytes=1)
_OPEN = (GeneratorContract, CoordinatorContract, WrapperContract, DrawsContract)
_PANEL = (PanelAnnexContract, PanelContract, WrapperContract)

Record = Callable[[Deployment], object]


def _forget(_: Deployment) -> None:
    """For a caller that has no use for half a deployment."""


def deploy_contracts(
    chain: Chain,
    key: Key,
    *,
    registration: int | None = None,
    reveal: int | None = None,
    block_time: float | None = None,
    witness: str | None = None,
    round_registration: int | None = None,
    round_cover: int | None = None,
    tip: int | None = None,
    panel: PanelOrder | None = None,
    record: Record = _forget,
) -> Deployment:
    """`record` is given the deployment so far, after each contract that it names."""
    seconds = measure_block_time(chain) if block_time is None else check_block_time(block_time)
    windows = (_window(registration, _REGISTRATION, seconds), _window(reveal, _REVEAL, seconds))
    round_seconds = round_registration
    if round_seconds is None:
        round_seconds = _window(registration, _ROUND_REGISTRATION, seconds)
    if not windows[0] <= round_seconds <= MAX_WINDOW:
        raise FairbitError(f"a round's registration must last from {windows[0]} s to a year")
    round_cover = round_cover or 0
    if not (0 <= round_cover < 2**88 and 0 <= (tip or 0) < 2**70):
        raise FairbitError("the round cover must be under 2**88 wei, and the tip under 2**70")
    wallet = Wallet(chain, key, seconds)
    tariff = wallet.meter.read(chain.block())
    rates = choose_rates(tariff, round_seconds + windows[1], tip, round_cover)
    terms = None if panel is None or panel.is_empty else panel.terms(seconds, witness)
    if terms is not None:
        _check_panel_tip(tip)
    # Half a deployment is of no use, so the whole must be affordable before any of it is sent.
    wallet.require(2 * tariff.cost(_work(*_OPEN, *(_PANEL if terms else ()))))

    generator = _create(wallet, GeneratorContract.creation(*windows))
    done = Deployment(chain_id=chain.id, generator=generator, witness=witness, block_time=seconds)
    record(done)
    creation = CoordinatorContract.deployment(generator, witness, seconds, round_seconds, rates)
    done = _add(wallet, done, record, "coordinator", creation)
    creation = WrapperContract.creation(done.coordinator, tariff.gas(WRAPPING))
    done = _add(wallet, done, record, "wrapper", creation)
    done = _add(wallet, done, record, "draws", DrawsContract.creation(generator))
    return done if terms is None else _create_panel(wallet, tariff, done, terms, tip, record)


def extend_deployment(
    chain: Chain,
    key: Key,
    deployment: Deployment,
    panel: PanelOrder,
    *,
    block_time: float | None = None,
    witness: str | None = None,
    tip: int | None = None,
    record: Record = _forget,
    **fixed: int | None,
) -> Deployment:
    """Adds a panel. It takes the arguments of `deploy_contracts`, and refuses any that only the
    contracts that are already there could use."""
    if deployment.panel is not None:
        raise FairbitError(
            f"the deployment already has a panel, at {deployment.panel}: for another, use a copy"
            ' of its file without "panel" and "panel_wrapper"'
        )
    terms = panel.terms(deployment.block_time, witness)
    unusable = [f"--{name.replace('_', '-')}" for name, given in fixed.items() if given is not None]
    unusable += ["--block-time"] * (block_time not in (None, deployment.block_time))
    unusable += ["a --witness that is no member"] * (witness != terms.witness)
    if unusable:
        raise FairbitError(
            f"{' and '.join(unusable)} cannot apply to a panel, and the other contracts are already"
            " deployed: leave that out, or deploy everything anew"
        )
    GeneratorContract(chain, deployment.generator).check_code()
    return add_panel(chain, key, deployment, terms, tip, record)


def add_panel(
    chain: Chain,
    key: Key,
    deployment: Deployment,
    terms: PanelTerms,
    tip: int | None = None,
    record: Record = _forget,
) -> Deployment:
    """A panel needs none of the other contracts, so it can join any deployment."""
    _check_panel_tip(tip)
    wallet = Wallet(chain, key, deployment.block_time)
    tariff = wallet.meter.read(chain.block())
    wallet.require(2 * tariff.cost(_work(*_PANEL)))
    return _create_panel(wallet, tariff, deployment, terms, tip, record)


def measure_block_time(chain: Chain) -> float:
    """The median over spans of blocks, which neither a pause nor repeated timestamps upset."""
    head = chain.block().number
    span = min(head // 6, 16)
    if span == 0:
        return _YOUNG_CHAIN_BLOCK_TIME
    times = [chain.block(head - span * back).timestamp for back in range(6)]
    seconds = median(later - earlier for later, earlier in pairwise(times)) / span
    return min(round(seconds, 3) or _YOUNG_CHAIN_BLOCK_TIME, BLOCK_TIMES[1])


def _check_panel_tip(tip: int | None) -> None:
    if not 0 <= (tip or 0) <= MAX_PRICE:
        raise FairbitError("a panel's tip must be under 2**56 wei")


def _create_panel(
    wallet: Wallet,
    tariff: Tariff,
    done: Deployment,
    terms: PanelTerms,
    tip: int | None,
    record: Record,
) -> Deployment:
    rates = choose_panel_rates(tariff, terms, tip)
    annex = _create(wallet, PanelAnnexContract.deployment(terms, rates))
    done = _add(wallet, done, record, "panel", PanelContract.creation(annex))
    creation = WrapperContract.creation(done.panel, tariff.gas(WRAPPING))
    return _add(wallet, done, record, "panel_wrapper", creation)


def _add(wallet: Wallet, done: Deployment, record: Record, name: str, creation: Call) -> Deployment:
    address: dict[str, Any] = {name: _create(wallet, creation)}
    done = replace(done, **address)
    record(done)
    return done


def _window(given: int | None, default: tuple[int, int], block_time: float) -> int:
    blocks, floor = default
    seconds = max(math.ceil(blocks * block_time), floor) if given is None else given
    if not 1 <= seconds <= MAX_WINDOW:
        raise FairbitError(f"a window must last from 1 second to a year, not {seconds} s")
    return seconds


def _work(*contracts: type[Contract]) -> Work:
    size = sum(len(load_artifact(contract.artifact).init_code) for contract in contracts)
    return _CODE_BYTE * size + (TRANSACTION + FRESH_SLOT * 2) * len(contracts)


def _create(wallet: Wallet, creation: Call) -> str:
    address = wallet.transact(creation).contract
    if address is None:
        raise FairbitError("the endpoint gave no address for a new contract")
    return address
