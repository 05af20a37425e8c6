"""Puts the contracts on a chain."""

import math
from dataclasses import replace
from itertools import pairwise
from statistics import median

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.abi import Contract
from fairbit.bindings.coordinator import CoordinatorContract
from fairbit.bindings.draws import DrawsContract
from fairbit.bindings.generator import GeneratorContract
from fairbit.bindings.panel import PanelAnnexContract, PanelContract
from fairbit.bindings.panel_gas import choose_panel_rates
from fairbit.bindings.rates import WRAPPING, choose_rates
from fairbit.bindings.service import WrapperContract
from fairbit.chain.fees import FRESH_SLOT, TRANSACTION, Work
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Call, Chain
from fairbit.chain.wallet import Wallet
from fairbit.deployment.file import BLOCK_TIMES, Deployment, check_block_time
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


def deploy_contracts(
    chain: Chain,
    key: Key,
    *,
    registration: int | None = None,
    reveal: int | None = None,
    block_time: float | None = None,
    witness: str | None = None,
    round_registration: int | None = None,
    round_cover: int = 0,
    tip: int | None = None,
) -> Deployment:
    seconds = measure_block_time(chain) if block_time is None else check_block_time(block_time)
    windows = (_window(registration, _REGISTRATION, seconds), _window(reveal, _REVEAL, seconds))
    round_seconds = round_registration
    if round_seconds is None:
        round_seconds = _window(registration, _ROUND_REGISTRATION, seconds)
    if not windows[0] <= round_seconds <= MAX_WINDOW:
        raise FairbitError(f"a round's registration must last from {windows[0]} s to a year")
    if not (0 <= round_cover < 2**88 and 0 <= (tip or 0) < 2**70):
        raise FairbitError("the round cover must be under 2**88 wei, and the tip under 2**70")
    wallet = Wallet(chain, key, seconds)
    tariff = wallet.meter.read(chain.block())
    rates = choose_rates(tariff, round_seconds + windows[1], tip, round_cover)
    # Half a deployment is of no use, so the whole must be affordable before any of it is sent.
    wallet.require(
        2
        * tariff.cost(_work(GeneratorContract, CoordinatorContract, WrapperContract, DrawsContract))
    )

    generator = _create(wallet, GeneratorContract.creation(*windows))
    coordinator = _create(
        wallet, CoordinatorContract.deployment(generator, witness, seconds, round_seconds, rates)
    )
    return Deployment(
        chain_id=chain.id,
        generator=generator,
        coordinator=coordinator,
        wrapper=_create(wallet, WrapperContract.creation(coordinator, tariff.gas(WRAPPING))),
        draws=_create(wallet, DrawsContract.creation(generator)),
        witness=witness,
        block_time=seconds,
    )


def add_panel(
    chain: Chain, key: Key, deployment: Deployment, terms: PanelTerms, tip: int | None = None
) -> Deployment:
    """A panel needs none of the other contracts, so it can join any deployment."""
    if not 0 <= (tip or 0) <= MAX_PRICE:
        raise FairbitError("a panel's tip must be under 2**56 wei")
    wallet = Wallet(chain, key, deployment.block_time)
    tariff = wallet.meter.read(chain.block())
    wallet.require(2 * tariff.cost(_work(PanelAnnexContract, PanelContract, WrapperContract)))
    rates = choose_panel_rates(tariff, terms, tip)
    annex = _create(wallet, PanelAnnexContract.deployment(terms, rates))
    panel = _create(wallet, PanelContract.creation(annex))
    wrapper = _create(wallet, WrapperContract.creation(panel, tariff.gas(WRAPPING)))
    return replace(deployment, panel=panel, panel_wrapper=wrapper)


def measure_block_time(chain: Chain) -> float:
    """The median over spans of blocks, which neither a pause nor repeated timestamps upset."""
    head = chain.block().number
    span = min(head // 6, 16)
    if span == 0:
        return _YOUNG_CHAIN_BLOCK_TIME
    times = [chain.block(head - span * back).timestamp for back in range(6)]
    seconds = median(later - earlier for later, earlier in pairwise(times)) / span
    return min(round(seconds, 3) or _YOUNG_CHAIN_BLOCK_TIME, BLOCK_TIMES[1])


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
