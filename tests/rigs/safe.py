"""A real Safe, from its npm package, that needs the signatures of two owners."""

import json

from tests.rigs.testnet import ROOT

_ARTIFACTS = ROOT / "tools/node_modules/.safe/package/build/artifacts/contracts"
_NOBODY = "0x" + "00" * 20


class Safe:
    def __init__(self, net):
        self._net = net
        self._payer = {"from": net.web3.eth.accounts[0]}
        owners = (net.account(f"safe owner {n}") for n in range(2))
        self._owners = sorted(owners, key=lambda owner: int(owner.address, 16))
        singleton = self._create("Safe.sol/Safe.json")
        factory = self._create("proxies/SafeProxyFactory.sol/SafeProxyFactory.json")
        addresses = [owner.address for owner in self._owners]
        setup = singleton.encode_abi(
            "setup", [addresses, 2, _NOBODY, b"", _NOBODY, _NOBODY, 0, _NOBODY]
        )
        creation = factory.functions.createProxyWithNonce(singleton.address, setup, 0)
        self.address = creation.call(self._payer)
        self._mined(creation)
        self._safe = net.web3.eth.contract(self.address, abi=singleton.abi)

    def execute(self, printed):
        """Has both owners sign each transaction of a command's `--unsigned --json` output."""
        assert printed["from"] == self.address
        for each in printed["transactions"]:
            fields = (each["to"], int(each["value"]), each["data"], 0, 0, 0, 0, _NOBODY, _NOBODY)
            functions, accounts = self._safe.functions, self._net.web3.eth.account
            digest = functions.getTransactionHash(*fields, functions.nonce().call()).call()
            signed = (accounts.unsafe_sign_hash(digest, o.private).signature for o in self._owners)
            self._mined(functions.execTransaction(*fields, b"".join(signed)))

    def _create(self, path):
        artifact, eth = json.loads((_ARTIFACTS / path).read_text()), self._net.web3.eth
        creation = eth.contract(abi=artifact["abi"], bytecode=artifact["bytecode"]).constructor()
        return eth.contract(self._mined(creation).contractAddress, abi=artifact["abi"])

    def _mined(self, call):
        eth = self._net.web3.eth
        receipt = eth.wait_for_transaction_receipt(call.transact(self._payer), poll_latency=0.01)
        assert receipt.status == 1
        return receipt
