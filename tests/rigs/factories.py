"""Creates contracts on anvil through factories, as a team with a Safe or a deploy script would."""

from pathlib import Path

from eth_abi import encode
from eth_utils import keccak, to_checksum_address

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.draws import DrawsContract
from fairbit.bindings.generator import GeneratorContract
from fairbit.chain.rpc import Call, Chain
from fairbit.chain.wallet import Wallet
from fairbit.deployment.file import Deployment
from tests.rigs.solidity import compile_solidity

# Anvil has the real deterministic deployment proxy.
PROXY = "0x4e59b44847b379578588920cA78FbF26c0B4956C"
SALT = keccak(text="salt")
CALL, DELEGATECALL = 0, 1
_EXEC = "execTransaction(address,uint256,bytes,uint8,uint256,uint256,uint256,address,address,bytes)"


def calldata(signature, *arguments):
    return keccak(text=signature)[:4] + encode(signature[:-1].split("(")[1].split(","), arguments)


def through_proxy(code, salt=SALT):
    """The call, and the address that it will give."""
    hashed = keccak(b"\xff" + bytes.fromhex(PROXY[2:]) + salt + keccak(code))
    return Call(PROXY, salt + code), to_checksum_address(hashed[12:])


def deploy_through_proxy(net):
    """In place of `net.deploy`, for a generator and a draws contract."""
    wallet = Wallet(Chain.connect(net.url), net.account("deployer").key, 1)
    first, generator = through_proxy(GeneratorContract.creation(1000, 1000).data)
    second, draws = through_proxy(DrawsContract.creation(generator).data)
    wallet.transact(first)
    wallet.transact(second)
    net.deployment = Deployment(chain_id=31337, generator=generator, draws=draws, block_time=1)
    net.deployment.save(net.deployment_file)
    return net


def forgery(name, immutables):
    """Init code that invents a word of storage, and leaves the genuine runtime code."""
    runtime = load_artifact(name).runtime_code + encode(["uint256"] * len(immutables), immutables)
    return bytes.fromhex(f"60075f5561{len(runtime):04x}80600e5f395ff3") + runtime


class Factories:
    """`safe`, `batcher` and `library` have the same code, and differ in the part that they play."""

    def __init__(self, net):
        self.net = net
        self.wallet = Wallet(Chain.connect(net.url), net.account("team").key, 1)
        source = Path(__file__).with_name("Factories.sol").read_text()
        creation = Call(None, compile_solidity("Factories.sol", source)["Factories"].init_code)
        self.safe, self.batcher, self.library = (
            self.wallet.transact(creation).contract for _ in range(3)
        )

    def call(self, signature, *arguments):
        return Call(self.library, calldata(signature, *arguments))

    def from_safe(self, call, operation):
        nobody = "0x" + "00" * 20
        rest = (0, 0, 0, nobody, nobody, bytes(65))
        return Call(self.safe, calldata(_EXEC, call.to, 0, call.data, operation, *rest))

    def batch(self, *entries):
        """Each entry is a call and its operation."""
        packed = b"".join(
            bytes([operation])
            + bytes.fromhex(call.to[2:])
            + encode(["uint256"] * 2, [0, len(call.data)])
            + call.data
            for call, operation in entries
        )
        batch = Call(self.batcher, calldata("multiSend(bytes)", packed))
        return self.from_safe(batch, DELEGATECALL)

    def send(self, call):
        """The address of the last contract that an imitation made, if one did."""
        message = {"from": self.net.rpc("eth_accounts")[0], "to": call.to, "gas": hex(16_000_000)}
        sent = self.net.rpc("eth_sendTransactionSync", message | {"data": "0x" + call.data.hex()})
        assert sent["status"] == "0x1"
        return to_checksum_address(sent["logs"][-1]["data"][-40:]) if sent["logs"] else None
