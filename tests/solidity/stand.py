"""Solidity contracts beside a deployment or a mock, driven through web3.py by unlocked accounts."""

from eth_utils import collapse_if_tuple, keccak, to_checksum_address
from requests import Session
from web3 import HTTPProvider, Web3
from web3.exceptions import ContractCustomError, ContractLogicError
from web3.logs import DISCARD

from fairbit.protocol import commitment
from tests.contracts.panel.on_anvil import ScriptedPanel
from tests.rigs.solidity import compile_solidity
from tests.rigs.testnet import ETHER

OWNER, STRANGER, WITNESS, PLAYER, CHEAT = PEOPLE = [
    to_checksum_address(bytes([n]) * 20) for n in range(0xA1, 0xA6)
]
OUTPUT = 2**255 + 19
PANEL_COVER, PANEL_CONFIRMATIONS = 256 * ETHER, 200


def built():
    return compile_solidity("fairbit/tests/solidity/Stand.sol")


def events(contract, name, receipt):
    found = contract.events[name]().process_receipt(receipt, errors=DISCARD)
    return [dict(event.args) for event in found if event.address == contract.address]


def signature(entry):
    return f"{entry['name']}({','.join(map(collapse_if_tuple, entry['inputs']))})"


class Stand:
    on_panel = False

    def __init__(self, net):
        self.net = net
        session = Session()
        # Looking for a proxy would take a fifth of each request's time.
        session.trust_env = False
        self.web3 = Web3(HTTPProvider(net.url, session=session))
        # Each would cost several requests a call, for names and defaults that no test uses.
        for layer in ("ens_name_to_address", "gas_price_strategy", "validation"):
            self.web3.middleware_onion.remove(layer)
        net.rpc("anvil_autoImpersonateAccount", True)
        # Only `play` moves the clock, so a slow machine cannot close a round.
        net.rpc("anvil_setBlockTimestampInterval", 0)
        for person in PEOPLE:
            net.rpc("anvil_setBalance", person, hex(10**6 * ETHER))
        self.coordinator = self.at(net.deployment.coordinator, built()["IFairbitCoordinator"].abi)
        self.generator = self.at(net.deployment.generator, built()["IFairbitGenerator"].abi)
        self.wrapper = self.at(net.deployment.wrapper, built()["IFairbitWrapper"].abi)

    def at(self, address, abi):
        return self.web3.eth.contract(address, abi=abi, decode_tuples=True)

    def deploy(self, artifact, *args, sender=OWNER, value=0):
        factory = self.web3.eth.contract(abi=artifact.abi, bytecode=artifact.init_code)
        receipt = self.send(factory.constructor(*args), sender, value)
        return self.at(receipt.contractAddress, artifact.abi)

    def send(self, call, sender=OWNER, value=0):
        hash = call.transact({"from": sender, "value": value, "gas": 16_000_000})
        receipt = self.web3.eth.wait_for_transaction_receipt(hash, poll_latency=0.005)
        assert receipt.status == 1, call
        return receipt

    def refusal(self, call, abi=(), sender=OWNER, value=0):
        """A reason, or the name and arguments of a custom error as `abi` decodes it."""
        try:
            call.call({"from": sender, "value": value})
        except ContractCustomError as error:
            data = bytes.fromhex(error.data[2:])
            errors = {keccak(text=signature(e))[:4]: e for e in abi if e["type"] == "error"}
            entry = errors[data[:4]]
            types = [field["type"] for field in entry["inputs"]]
            values = self.web3.codec.decode(types, data[4:])
            return entry["name"], *(
                to_checksum_address(value) if kind == "address" else value
                for kind, value in zip(types, values, strict=True)
            )
        except ContractLogicError as error:
            return error.message.removeprefix("execution reverted: ")
        raise AssertionError(f"{call} did not revert")

    def play(self, request_id, reveals=(WITNESS,), withholds=()):
        """Ends a request's round, and returns its number. One reveal makes the output `OUTPUT`."""
        coordinator, generator = self.coordinator.functions, self.generator.functions
        round_ = coordinator.getRequest(request_id).call().round
        id = coordinator.getRound(round_).call().generatorId
        terms = generator.getRequest(id).call().terms
        for player in (*reveals, *withholds):
            sealed = commitment(OUTPUT, bytes(32), player, id, self.generator.address, 31337)
            self.send(generator.register(id, sealed), player, terms.cover + terms.burn)
        self.net.mine(at=terms.registrationEnd + 1)
        for player in reveals:
            self.send(generator.reveal(id, OUTPUT, bytes(32)), player)
        self.net.mine(at=terms.deadline + 1)
        return round_

    def answer(self, request_id, withholds=()):
        """Plays a request's round and delivers it."""
        return self.send(self.delivery(request_id, withholds), STRANGER)

    def delivery(self, request_id, withholds=()):
        """Plays a request's round, and returns the call that calls its consumer back."""
        round_ = self.play(request_id, withholds=withholds)
        return self.coordinator.functions.deliver(round_, 256, STRANGER)

    def fail(self, request_id, withholders=0):
        self.play(request_id, reveals=(), withholds=[CHEAT, PLAYER][:withholders])

    def make_void(self, request_id):
        self.play(request_id, reveals=[PLAYER])

    def carrying(self, request_id):
        """The call by which a stranger has a failed request played again."""
        calls = self.coordinator.functions
        return calls.carryOver(calls.getRequest(request_id).call().round)

    def recover(self):
        """Takes requests again after someone has withheld."""


class PanelStand(Stand):
    """The same with a panel as the coordinator. Member 0 plays `OUTPUT`, and member 1 zero."""

    on_panel = True

    def __init__(self, net):
        super().__init__(net)
        self.panel = panel = ScriptedPanel(
            net,
            2,
            PANEL_COVER,
            secret=lambda member, *_: (0 if member else OUTPUT).to_bytes(32),
            confirmations=PANEL_CONFIRMATIONS,
        ).seat()
        self.coordinator = self.at(panel.deployment.panel, built()["IFairbitPanel"].abi)
        self.wrapper = self.at(panel.deployment.panel_wrapper, built()["IFairbitWrapper"].abi)

    def answer(self, request_id, withholds=()):
        """The receipt is that of the callback, which may have been set aside."""
        if withholds:
            self.panel.withhold(1)
        receipt = self.web3.eth.get_transaction_receipt(self.panel.deliver()["transactionHash"])
        if events(self.coordinator, "CallbackSetAside", receipt):
            return self.send(self.coordinator.functions.callBack(request_id), STRANGER)
        return receipt

    def delivery(self, request_id):
        """For a callback that fails, which a deliverer with code then sets aside."""
        courier = self.panel.account("courier")
        self.net.rpc("anvil_setCode", courier, "0x00")
        self.panel.send(courier, self.panel.delivery())
        return self.coordinator.functions.callBack(request_id)

    def fail(self, request_id, withholders=2):
        """Only both can make it fail."""
        self.panel.withhold(*range(withholders))
        self.panel.deliver()

    def recover(self):
        self.panel.seat()

    def carrying(self, request_id):
        return self.coordinator.functions.requeue(request_id)


class MockStand(Stand):
    """The same with the mocks, which imitate what `real` has."""

    def __init__(self, real):
        super().__init__(real.net)
        self.on_panel = real.on_panel
        self.coordinator = mock = self.deploy(built()["MockFairbitCoordinator"], sender=WITNESS)
        self.wrapper = self.deploy(built()["MockFairbitWrapper"], mock.address, sender=WITNESS)
        self.controls = mock.functions
        if real.on_panel:
            self.send(self.controls.imitatePanel(PANEL_COVER, PANEL_CONFIRMATIONS), WITNESS)

    def answer(self, request_id, withholds=()):
        if not withholds:
            return super().answer(request_id)
        damages = self._damages(request_id, len(withholds))
        return self.send(self.controls.penalize(request_id, OUTPUT), STRANGER, damages)

    def delivery(self, request_id, withholds=()):
        return self.controls.succeed(request_id, OUTPUT)

    def fail(self, request_id, withholders=0):
        self.send(self.controls.fail(request_id), STRANGER, self._damages(request_id, withholders))

    def make_void(self, request_id):
        self.send(self.controls.makeVoid(request_id), STRANGER)

    def carrying(self, request_id):
        return self.controls.carryRequestOver(request_id)

    def _damages(self, request_id, withholders):
        return self.controls.getRequest(request_id).call().cover * withholders
