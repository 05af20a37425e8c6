"""Fairbit's coordinator and Chainlink's, set up on one chain to serve the same consumer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from eth_abi.abi import encode
from eth_utils.abi import collapse_if_tuple
from eth_utils.crypto import keccak

from benchmarks.rigs.chainlink_proof import ProvingKey
from benchmarks.rigs.table import Table, address_of
from fairbit.artifacts.loader import Artifact
from fairbit.bindings.coordinator import CoordinatorContract
from fairbit.bindings.panel import PanelContract
from fairbit.bindings.service import ServiceContract
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.fees import Tariff, largest_gas
from fairbit.chain.rpc import Call, Receipt
from fairbit.node.panel.secrets import Chains
from fairbit.protocol.panel.terms import MIN_LINKS
from tests.rigs.solidity import compile_solidity
from tests.rigs.testnet import ETHER

PARTICIPANTS = 4
BATCH = 64
CALLBACK_GAS = 100_000

_KEY = ProvingKey(int.from_bytes(keccak(text="proving key")))
_VRF = "@chainlink/contracts/src/v0.8/vrf/dev"
_OWNER, _USER, _NODE = map(address_of, ("owner", "user", "node"))

Event = dict[str, Any]


@dataclass(frozen=True)
class Deployed:
    """A Solidity contract that has no overloaded function."""

    artifact: Artifact
    address: str

    @classmethod
    def create(cls, bench: Table, source: str, *args: Any) -> "Deployed":
        """Deploys the contract that `source` is named after."""
        artifact = compile_solidity(source)[source.rpartition("/")[2].removesuffix(".sol")]
        code = artifact.init_code + encode(_inputs(artifact, None), args)
        address = bench.send("set-up", _OWNER, Call(None, code)).contract
        assert address is not None
        return cls(artifact, address)

    def prepare(self, function: str, *args: Any) -> Call:
        types = _inputs(self.artifact, function)
        selector = keccak(text=f"{function}({','.join(types)})")[:4]
        return Call(self.address, selector + encode(types, args))


def new_consumer(
    bench: Table, coordinator: ServiceContract, callback_gas: int = CALLBACK_GAS
) -> Deployed:
    """With a funded subscription of its own."""
    send = bench.send
    receipt = send("set-up", _OWNER, coordinator.prepare("createSubscription"))
    id = coordinator.events("SubscriptionCreated", receipt.logs)[0]["subId"]
    source = "fairbit/benchmarks/rigs/StoringConsumer.sol"
    consumer = Deployed.create(bench, source, coordinator.address, _KEY.hash, id, callback_gas)
    funding = coordinator.prepare("fundSubscriptionWithNative", id, value=100 * ETHER)
    send("set-up", _OWNER, funding)
    send("set-up", _OWNER, coordinator.prepare("addConsumer", id, consumer.address))
    return consumer


class System(ABC):
    def __init__(self, bench: Table, address: str) -> None:
        self.bench = bench
        # Chainlink's subscription calls and events are Fairbit's too, so one binding does for both.
        self.coordinator = CoordinatorContract(bench.chain, address)

    def new_consumer(self, callback_gas: int = CALLBACK_GAS) -> Deployed:
        return new_consumer(self.bench, self.coordinator, callback_gas)

    def serve(self, consumers: Sequence[Deployed]) -> None:
        """Each makes a request, and all are then answered together."""
        receipts = [self.bench.send("request", _USER, c.prepare("request")) for c in consumers]
        self.call_back(self._events("RandomWordsRequested", receipts))

    def call_back(self, requests: list[Event]) -> list[Event]:
        """Answers these together, and returns their `RandomWordsFulfilled`."""
        # A failed callback reverts nothing, and Chainlink's batch swallows every other failure.
        done = self._events("RandomWordsFulfilled", self._answer(requests))
        if [e["requestId"] for e in done if e["success"]] != [r["requestId"] for r in requests]:
            raise AssertionError("not every request was called back")
        return done

    @abstractmethod
    def _answer(self, requests: list[Event]) -> list[Receipt]: ...

    def _events(self, name: str, receipts: list[Receipt]) -> list[Event]:
        return self.coordinator.events(name, (log for r in receipts for log in r.logs))


class Fairbit(System):
    def __init__(self, bench: Table) -> None:
        super().__init__(bench, bench.net.deployment.coordinator)

    def _answer(self, requests: list[Event]) -> list[Receipt]:
        coordinator = self.coordinator
        round_ = coordinator.round(coordinator.read("roundCount"))
        if round_.size != len(requests):
            raise AssertionError("the requests did not share one round")
        self.bench.play([round_.generator_id], PARTICIPANTS, batched=True)
        entries = coordinator.entries(round_)
        most_gas = largest_gas(self.bench.chain.block())
        receipts = []
        while (round_ := coordinator.round(round_.number)).waiting:
            call, _ = coordinator.next_delivery(round_, entries, _NODE, Tariff(None, 0), most_gas)
            receipts.append(self.bench.send("deliver", _NODE, call))
        return receipts


class ScriptedPanel(System):
    """It sends what members' nodes would: one delivery."""

    def __init__(self, bench: Table) -> None:
        self._panel: PanelContract = bench.net.add_panel(PARTICIPANTS).contracts.panel
        super().__init__(bench, self._panel.address)
        self._openings = []
        for member, address in enumerate(self._panel.terms.members):
            chains = Chains(bytes(32), self._panel.linker(member))
            link = chains.first_link(1, MIN_LINKS)
            self._openings.append(chains.openings(1, MIN_LINKS, link, MIN_LINKS) or [])
            join = ("join", 1, int.from_bytes(link), MIN_LINKS)
            bench.send("set-up", address, self._panel.prepare(*join, value=3 * ETHER))

    def _answer(self, requests: list[Event]) -> list[Receipt]:
        state, count = self._panel.snapshot(), len(requests)
        runs = [openings[state.head - 1 :][:count] for openings in self._openings]
        call = self._panel.delivery(state.head, count, state.roster, runs)
        return [self.bench.send("deliver", state.terms.members[0], call)]


class Chainlink(System):
    def __init__(self, bench: Table, *, batched: bool) -> None:
        self._vrf = Deployed.create(bench, f"{_VRF}/VRFCoordinatorV2_5.sol", ZERO_ADDRESS)
        super().__init__(bench, self._vrf.address)
        self._batch = None
        if batched:
            source = f"{_VRF}/BatchVRFCoordinatorV2Plus.sol"
            self._batch = Deployed.create(bench, source, self._vrf.address)
        # The limits are Fairbit's. The prices move no gas, so long as something is charged.
        config = (3, 2_500_000, 0, 40_000, ETHER, 0, 0, 24, 20)
        bench.send("set-up", _OWNER, self._vrf.prepare("setConfig", *config))
        bench.send("set-up", _OWNER, self._vrf.prepare("registerProvingKey", _KEY.public, ETHER))

    def new_wrapper(self) -> Deployed:
        """Chainlink's direct funding, with the overheads and the premium that it has on L1."""
        bench, coordinator = self.bench, self.coordinator
        receipt = bench.send("set-up", _OWNER, coordinator.prepare("createSubscription"))
        id = coordinator.events("SubscriptionCreated", receipt.logs)[0]["subId"]
        source = f"{_VRF}/VRFV2PlusWrapper.sol"
        wrapper = Deployed.create(
            bench, source, ZERO_ADDRESS, ZERO_ADDRESS, coordinator.address, id
        )
        config = (13_400, 90_000, 112_000, 435, 24, 20, _KEY.hash, 10, 0, ETHER, 0, 0)
        for call in (
            wrapper.prepare("setConfig", *config),
            coordinator.prepare("fundSubscriptionWithNative", id, value=100 * ETHER),
            coordinator.prepare("addConsumer", id, wrapper.address),
        ):
            bench.send("set-up", _OWNER, call)
        return wrapper

    def _answer(self, requests: list[Event]) -> list[Receipt]:
        proofs = [
            _KEY.prove(r["preSeed"], self.bench.chain.block(r["block"]).hash) for r in requests
        ]
        fields = ("block", "subId", "callbackGasLimit", "numWords", "sender", "extraArgs")
        commitments = [tuple(request[field] for field in fields) for request in requests]
        if self._batch:
            calls = [self._batch.prepare("fulfillRandomWords", proofs, commitments)]
        else:
            pairs = zip(proofs, commitments, strict=True)
            calls = [self._vrf.prepare("fulfillRandomWords", *pair, False) for pair in pairs]
        return [self.bench.send("deliver", _NODE, call) for call in calls]


def _inputs(artifact: Artifact, function: str | None) -> list[str]:
    """The constructor's, for None."""
    (entry,) = (
        entry
        for entry in artifact.abi
        if entry["type"] in ("function", "constructor") and entry.get("name") == function
    )
    return [collapse_if_tuple(field) for field in entry["inputs"]]
