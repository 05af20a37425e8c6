"""An anvil chain with Fairbit on it, observed through web3.py rather than through Fairbit."""

import hashlib
import socket
import subprocess
import time
from functools import cached_property
from pathlib import Path

import requests

from fairbit import Client, deploy
from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.panel_versions import CURRENT
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import add_panel, deploy_contracts
from fairbit.deployment.panel_terms import choose_terms
from tests.rigs.processes import Process, run_fairbit

ROOT = Path(__file__).parents[2]
ETHER = 10**18
GWEI = 10**9


def tool(name):
    """A binary from npm itself: its launcher script would outlive a kill."""
    (path,) = (ROOT / "tools/node_modules/@foundry-rs").glob(f"{name}-*/bin/{name}*")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, timeout=60, pause=0.05):
    """The timeout only turns a hang into a failure. No test asserts how long anything takes."""
    give_up = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < give_up, f"gave up waiting until {what}"
        time.sleep(pause)
    return value


class Account:
    def __init__(self, name):
        self.private = "0x" + hashlib.sha256(f"fairbit test {name}".encode()).hexdigest()
        self.key = Key(self.private)
        self.address = self.key.address


class Testnet:
    """Mines a block for each transaction, until `mine_every` or `mine_by_hand` says otherwise."""

    __test__ = False
    forks = False
    """Whether commands start as forks. Benchmarks measure whole processes, so only tests fork."""

    def __init__(self, folder, *anvil_flags, hardfork="prague"):
        self.folder = Path(folder)
        self.deployment_file = self.folder / "deployment.json"
        self.processes = []
        self._session = requests.Session()
        self._session.trust_env = False
        self._funded = {}
        for _ in range(5):  # another test may take the port first
            port = free_port()
            self.url = f"http://127.0.0.1:{port}"
            self._anvil = self._launch(port, hardfork, anvil_flags)
            wait_until(lambda: self._anvil.poll() is not None or self._is_up(), "anvil starts")
            if self._anvil.poll() is None:
                return
        raise AssertionError("anvil did not start")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
        self._anvil.kill()
        self._anvil.wait()

    def rpc(self, method, *params):
        message = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        reply = self._session.post(self.url, json=message, timeout=120).json()
        assert "error" not in reply, reply
        return reply["result"]

    def transact(self, message):
        """Returns its hash, once it is mined."""
        return self.rpc("eth_sendTransactionSync", message)["transactionHash"]

    def account(self, name, balance=1000 * ETHER):
        if name not in self._funded:
            self._funded[name] = Account(name)
            self.rpc("anvil_setBalance", self._funded[name].address, hex(balance))
        return self._funded[name]

    def deploy(self, registration=3, reveal=6, block_time=1, *, direct=False, **options):
        """As a user does, or if `direct` as `fairbit dev` does, without the deployment proxy."""
        deployer = self.account("deployer")
        options |= {"registration": registration, "reveal": reveal, "block_time": block_time}
        if direct:
            self.deployment = deploy_contracts(Chain.connect(self.url), deployer.key, **options)
        else:
            self.deployment = deploy(self.url, deployer.private, **options)
        self.deployment.save(self.deployment_file)
        return self

    def add_panel(self, members=4, cover=ETHER, version=CURRENT, **terms):
        """Its members are the accounts `member 0`, `member 1` and so on. None has joined."""
        addresses = [self.account(f"member {n}").address for n in range(members)]
        chosen = choose_terms(addresses, cover, self.deployment.block_time, **terms)
        chain, key = Chain.connect(self.url), self.account("deployer").key
        self.deployment = add_panel(chain, key, self.deployment, chosen, version=version)
        self.deployment.save(self.deployment_file)
        vars(self).pop("contracts", None)
        return self

    def client(self, name="client"):
        return Client(self.url, self.deployment, self.account(name).private)

    @cached_property
    def contracts(self):
        return Contracts(Chain.connect(self.url), self.deployment)

    @cached_property
    def web3(self):
        from web3 import HTTPProvider, Web3

        return Web3(HTTPProvider(self.url))

    def contract(self, name):
        address = getattr(self.deployment, name)
        return self.web3.eth.contract(address, abi=load_artifact(name).abi, decode_tuples=True)

    @cached_property
    def generator(self):
        return self.contract("generator")

    def balance(self, address):
        return int(self.rpc("eth_getBalance", address, "latest"), 16)

    def nonce(self, address):
        return int(self.rpc("eth_getTransactionCount", address, "latest"), 16)

    def now(self):
        return int(self.rpc("eth_getBlockByNumber", "latest", False)["timestamp"], 16)

    def mine_every(self, seconds):
        self.rpc("evm_setIntervalMining", seconds)

    def mine_by_hand(self):
        self.rpc("evm_setIntervalMining", 0)
        self.rpc("evm_setAutomine", False)

    def mine(self, at=None):
        if at is not None:
            self.rpc("evm_setNextBlockTimestamp", at)
        self.rpc("evm_mine")

    def environment(self, account=None, url=None):
        variables = {"FAIRBIT_RPC_URL": url or self.url, "FAIRBIT_DEPLOYMENT": self.deployment_file}
        if account is not None:
            variables["FAIRBIT_PRIVATE_KEY"] = self.account(account).private
        return {name: str(value) for name, value in variables.items()}

    def run(self, *arguments, account="client", env=None):
        """Runs a command inside this process, which saves starting Python."""
        return run_fairbit(*arguments, env=self.environment(account) | (env or {}))

    def start(self, *arguments, account="client", url=None, env=None):
        """Starts a command as a process of its own, in an empty folder."""
        folder = self.folder / f"process-{len(self.processes)}"
        variables = self.environment(account, url) | (env or {})
        process = Process(folder, arguments, variables, forked=self.forks)
        self.processes.append(process)
        return process

    def _launch(self, port, hardfork, flags):
        command = [
            tool("anvil"),
            "--port",
            port,
            "--hardfork",
            hardfork,
            "--accounts",
            1,
            "--quiet",
        ]
        return subprocess.Popen(list(map(str, (*command, *flags))), stdout=subprocess.DEVNULL)

    def _is_up(self):
        try:
            return self.rpc("eth_chainId")
        except requests.ConnectionError:
            return False
