import json
import re

from eth_utils import event_abi_to_log_topic

from fairbit.artifacts.loader import load_artifact
from tests.rigs.entropy import built
from tests.rigs.solidity import PACKAGES
from tests.rigs.testnet import ROOT
from tests.solidity.stand import signature
from tests.solidity.test_interfaces import functions, named

# Vyper cannot overload a name, so its ABI lacks these. `tests/contracts/entropy` calls them.
IN_THE_FALLBACK = {
    "requestV2(address,uint32)",
    "requestV2(address,bytes32,uint32)",
    "getFeeV2(address,uint32)",
}
OLDER = ("getFee(address)", "requestWithCallback(address,bytes32)")


def events(abi):
    found = (entry for entry in abi if entry["type"] == "event")
    return {event_abi_to_log_topic(e): [named(field) for field in e["inputs"]] for e in found}


def test_the_adapter_is_pyths_interface_and_its_own_additions():
    newer, older, own = (
        functions(built()[name].abi) for name in ("IEntropyV2", "IEntropy", "IFairbitEntropy")
    )
    for name in IN_THE_FALLBACK:
        del newer[name]
    assert functions(load_artifact("entropy").abi) == newer | own | {n: older[n] for n in OLDER}


def test_each_event_is_one_of_pyths():
    ours, theirs = events(load_artifact("entropy").abi), events(built()["IEntropy"].abi)
    assert len(ours) == 5
    assert ours == {topic: theirs[topic] for topic in ours}


def test_each_error_is_one_of_pyths():
    path = PACKAGES["@pythnetwork/"] / "entropy-sdk-solidity/abis/EntropyErrors.json"
    source = (ROOT / "contracts/entropy.vy").read_text()
    ours = set(re.findall(r'raw_revert\(method_id\("(.+?)"', source))
    assert ours == {"InsufficientFee()", "MaxGasLimitExceeded()"}
    assert ours <= set(map(signature, json.loads(path.read_text())))
