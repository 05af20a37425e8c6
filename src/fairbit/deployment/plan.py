"""Works out everything about a deployment before any of it is sent."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median

from fairbit.artifacts.loader import Artifact, at_version, load_artifact
from fairbit.bindings.abi import Contract
from fairbit.bindings.coordinator import CoordinatorContract, Rates
from fairbit.bindings.draws import DrawsContract
from fairbit.bindings.entropy import EntropyContract, default_callback_gas
from fairbit.bindings.generator import GeneratorContract
from fairbit.bindings.panel import PanelAnnexContract, PanelContract
from fairbit.bindings.panel_gas import choose_panel_rates
from fairbit.bindings.panel_versions import CURRENT, VERSIONS
from fairbit.bindings.rates import WRAPPING, choose_rates
from fairbit.bindings.service import WrapperContract
from fairbit.chain.failures import RpcError
from fairbit.chain.fees import Meter, Tariff
from fairbit.chain.rpc import Block, Call, Chain
from fairbit.deployment.file import BLOCK_TIMES, Deployment, check_block_time
from fairbit.deployment.panel_terms import PanelOrder
from fairbit.deployment.proxy import PROXIED, has_proxy
from fairbit.errors import FairbitError
from fairbit.protocol.panel.terms import MAX_PRICE, PanelRates, PanelTerms

MAX_WINDOW = 365 * 86400
# The paper's windows in blocks, and those blocks on Ethereum in seconds.
_REGISTRATION = (3, 36)
_REVEAL = (7, 84)
# A round outlasts the usual 3 confirmations, so that a second block's requests can join it.
_ROUND_REGISTRATION = (4, 36)
_YOUNG_CHAIN_BLOCK_TIME = 1.0
# Timestamps are whole seconds, so blocks faster than one a second are timed over longer spans.
_SPAN_BLOCKS, _FAST_SPAN_BLOCKS = 16, 200
# Where there is no base fee, the default tip is this many times today's gas price. Consumers pay
# all of it, and much more would make a default round's deposit too large for default nodes.
TIP_ROOM = 10
_OPEN: dict[str, type[Contract]] = {
    "generator": GeneratorContract,
    "coordinator": CoordinatorContract,
    "wrapper": WrapperContract,
    "draws": DrawsContract,
}
_PANEL: dict[str, type[Contract]] = {
    "panel_annex": PanelAnnexContract,
    "panel": PanelContract,
    "panel_wrapper": WrapperContract,
}


@dataclass(frozen=True, kw_only=True)
class Order:
    """What a deployer has asked for. None stands for the default."""

    registration: int | None = None
    reveal: int | None = None
    block_time: float | None = None
    witness: str | None = None
    round_registration: int | None = None
    round_cover: int | None = None
    tip: int | None = None
    panel: PanelOrder = field(default_factory=PanelOrder)

    @property
    def flags(self) -> dict[str, str]:
        """What was given, as the command's options."""
        panel = self.panel
        given = {name: value for name, value in vars(self).items() if name != "panel"} | {
            "member": " --member ".join(map(str, panel.members)).lower() or None,
            "panel_cover": panel.cover,
            "quorum": panel.quorum,
            "late_fee": panel.late_fee,
            "panel_confirmations": panel.confirmations,
            "panel_window": panel.window,
            "charged_limit": panel.charged_limit,
        }
        return {
            f"--{name.replace('_', '-')}": str(value).removesuffix(".0")
            for name, value in given.items()
            if value is not None
        }


@dataclass(frozen=True)
class OpenTerms:
    """Of the generator, and the contracts that are built on it."""

    registration: int
    reveal: int
    round_registration: int
    witness: str | None
    rates: Rates


@dataclass(frozen=True, kw_only=True)
class Plan:
    chain_id: int
    block_time: float
    wrapping_gas: int
    base: Deployment | OpenTerms
    """The deployment that a panel joins, or the terms of a new one."""
    panel: tuple[PanelTerms, PanelRates] | None
    uses_proxy: bool = False
    entropy_gas: int | None = None
    """The Entropy adapter's default for a callback. None in a plan that has no adapter."""
    version: int = CURRENT.number
    """Of the panel, the wrappers and the adapter. A plan is finished with those that it began."""

    @property
    def contracts(self) -> dict[str, type[Contract]]:
        """Those to create, in order."""
        kinds = (_OPEN if isinstance(self.base, OpenTerms) else {}) | (_PANEL if self.panel else {})
        return kinds | ({"entropy": EntropyContract} if self.entropy_gas else {})

    def artifact(self, name: str) -> Artifact:
        return load_artifact(at_version(self.contracts[name].artifact, self.version))

    def is_proxied(self, name: str) -> bool:
        return self.uses_proxy and name in PROXIED

    def creation(self, name: str, addresses: Mapping[str, str]) -> Call:
        """The call that creates it without the proxy. `addresses` has the contracts before it."""
        version = self.version
        match name, self.base, self.panel:
            case "generator", OpenTerms() as terms, _:
                return GeneratorContract.creation(terms.registration, terms.reveal)
            case "coordinator", OpenTerms() as terms, _:
                fixed = (terms.witness, self.block_time, terms.round_registration, terms.rates)
                return CoordinatorContract.deployment(addresses["generator"], *fixed)
            case "wrapper", _, _:
                return WrapperContract.creation(
                    addresses["coordinator"], self.wrapping_gas, version=version
                )
            case "draws", _, _:
                return DrawsContract.creation(addresses["generator"])
            case "panel_annex", _, (panel_terms, rates):
                return PanelAnnexContract.deployment(panel_terms, rates, VERSIONS[version])
            case "panel", _, _:
                return PanelContract.creation(addresses["panel_annex"], version=version)
            case "panel_wrapper", _, _:
                return WrapperContract.creation(
                    addresses["panel"], self.wrapping_gas, version=version
                )
            case "entropy", _, (_, rates):
                return self._entropy(addresses["panel"], rates.tip)
            case "entropy", OpenTerms() as terms, None:
                return self._entropy(addresses["coordinator"], terms.rates.tip)
        raise LookupError(f"the plan has no {name}")

    def _entropy(self, service: str, tip: int) -> Call:
        return EntropyContract.creation(
            service, self.wrapping_gas, self.entropy_gas, tip, version=self.version
        )


def plan_order(
    chain: Chain, meter: Meter, order: Order, existing: Deployment | None, *, direct: bool
) -> Plan:
    """With an `existing` deployment, only a panel is planned. `direct` rules out the proxy."""
    if existing is not None:
        terms = _joining_terms(order, existing)
        GeneratorContract(chain, existing.generator).check_code()
        return plan_panel(chain, meter, existing, terms, order.tip, order.panel.charged_limit)
    given = order.block_time
    seconds = measure_block_time(chain) if given is None else check_block_time(given)
    registration = _window(order.registration, _REGISTRATION, seconds)
    reveal = _window(order.reveal, _REVEAL, seconds)
    round_seconds = order.round_registration
    if round_seconds is None:
        round_seconds = _window(order.registration, _ROUND_REGISTRATION, seconds)
    if not registration <= round_seconds <= MAX_WINDOW:
        raise FairbitError(f"a round's registration must last from {registration} s to a year")
    round_cover = order.round_cover or 0
    if not (0 <= round_cover < 2**88 and 0 <= (order.tip or 0) < 2**70):
        raise FairbitError("the round cover must be under 2**88 wei, and the tip under 2**70")
    tariff = _tariff_to_fix(chain, meter)
    rates = choose_rates(tariff, round_seconds + reveal, order.tip, round_cover)
    panel = None
    if not order.panel.is_empty:
        terms = order.panel.terms(seconds, order.witness)
        panel = terms, _panel_rates(tariff, terms, order.tip, order.panel.charged_limit)
    return Plan(
        chain_id=chain.id,
        block_time=seconds,
        wrapping_gas=tariff.gas(WRAPPING),
        base=OpenTerms(registration, reveal, round_seconds, order.witness, rates),
        panel=panel,
        uses_proxy=not direct and has_proxy(chain),
        entropy_gas=default_callback_gas(tariff),
    )


def plan_panel(
    chain: Chain,
    meter: Meter,
    deployment: Deployment,
    terms: PanelTerms,
    tip: int | None,
    charged_limit: int | None = None,
) -> Plan:
    """A panel needs none of the other contracts, so it can join any deployment."""
    tariff = _tariff_to_fix(chain, meter)
    return Plan(
        chain_id=chain.id,
        block_time=deployment.block_time,
        wrapping_gas=tariff.gas(WRAPPING),
        base=deployment,
        panel=(terms, _panel_rates(tariff, terms, tip, charged_limit)),
        entropy_gas=default_callback_gas(tariff),
    )


def measure_block_time(chain: Chain) -> float:
    """The median over spans of blocks, which neither a pause nor repeated timestamps upset."""
    head = chain.block().number
    longest = head // 6
    if longest == 0:
        return _YOUNG_CHAIN_BLOCK_TIME

    def over(span: int) -> float:
        times = [chain.block(head - span * back).timestamp for back in range(6)]
        return median(later - earlier for later, earlier in pairwise(times)) / span

    seconds = over(min(longest, _SPAN_BLOCKS))
    if 0 < seconds < 1 and longest > _SPAN_BLOCKS:
        with suppress(RpcError):  # the older blocks may be pruned
            seconds = over(min(longest, _FAST_SPAN_BLOCKS)) or seconds
    return min(round(seconds, 3) or _YOUNG_CHAIN_BLOCK_TIME, BLOCK_TIMES[1])


def hides_gas_price(head: Block) -> bool:
    """Whether contracts cannot see the gas price move, because all of it is tip."""
    return not head.base_fee


def _tariff_to_fix(chain: Chain, meter: Meter) -> Tariff:
    """Today's, with room in the tip where the contracts cannot follow the price."""
    head = chain.block()
    tariff = meter.read(head)
    if not hides_gas_price(head):
        return tariff
    return replace(tariff, base_fee=0, tip=TIP_ROOM * tariff.price)


def _joining_terms(order: Order, existing: Deployment) -> PanelTerms:
    """Refuses options that only the contracts that are already there could use."""
    if existing.panel is not None:
        raise FairbitError(
            f"the deployment already has a panel, at {existing.panel}: for another, use a copy"
            ' of its file without "panel" and "panel_wrapper"'
        )
    terms = order.panel.terms(existing.block_time, order.witness)
    fixed = ("--registration", "--reveal", "--round-registration", "--round-cover")
    unusable = [flag for flag in fixed if flag in order.flags]
    unusable += ["--block-time"] * (order.block_time not in (None, existing.block_time))
    unusable += ["a --witness that is no member"] * (order.witness != terms.witness)
    if unusable:
        raise FairbitError(
            f"{' and '.join(unusable)} cannot apply to a panel, and the other contracts are already"
            " deployed: leave that out, or deploy everything anew"
        )
    return terms


def _panel_rates(
    tariff: Tariff, terms: PanelTerms, tip: int | None, charged_limit: int | None
) -> PanelRates:
    if not 0 <= (tip or 0) <= MAX_PRICE:
        raise FairbitError("a panel's tip must be under 2**56 wei")
    if charged_limit is not None:
        if not 0 <= charged_limit <= 100:
            raise FairbitError("the charged part of a gas limit must be from 0 to 100 percent")
        tariff = replace(tariff, limit_percent=charged_limit)
    return choose_panel_rates(tariff, terms, tip)


def _window(given: int | None, default: tuple[int, int], block_time: float) -> int:
    blocks, floor = default
    seconds = max(math.ceil(blocks * block_time), floor) if given is None else given
    if not 1 <= seconds <= MAX_WINDOW:
        raise FairbitError(f"a window must last from 1 second to a year, not {seconds} s")
    return seconds
