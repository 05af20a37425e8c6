"""A chain on which a release's transactions are mined again, each at its own time."""

import json
from contextlib import contextmanager

from tests.rigs.testnet import ETHER, Testnet


@contextmanager
def replayed(recording, folder):
    transactions = json.loads((recording / "chain.json").read_text())
    with Testnet(folder, "--timestamp", transactions[0]["timestamp"] - 10**6) as net:
        for sent in transactions:
            net.rpc("anvil_setBalance", sent["from"], hex(1000 * ETHER))
            net.rpc("anvil_setNextBlockBaseFeePerGas", "0x1")
            net.rpc("evm_setNextBlockTimestamp", sent["timestamp"])
            net.rpc("eth_sendRawTransactionSync", sent["raw"])
        yield net
