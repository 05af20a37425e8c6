import pytest
from eth_abi import encode

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.generator import GeneratorContract
from fairbit.bindings.panel import PanelContract
from fairbit.chain.creations import Create2, Sent
from fairbit.chain.rpc import Call, Chain
from fairbit.deployment import factories
from fairbit.deployment.provenance import Forged, Unproved, check_creation, read_create2
from tests.rigs import faults
from tests.rigs.factories import (
    CALL,
    DELEGATECALL,
    PROXY,
    SALT,
    Factories,
    forgery,
    through_proxy,
)
from tests.rigs.proxy import Proxy
from tests.rigs.pruning import PRUNED, all_but_last, prune, prune_state, refuse_traces
from tests.rigs.testnet import Testnet

CREATE, CREATE2 = "performCreate(uint256,bytes)", "performCreate2(uint256,bytes,bytes32)"


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    with Testnet(tmp_path_factory.mktemp("factories")) as net:
        yield Factories(net)


@pytest.fixture
def proxy(team):
    """An endpoint with all its blocks, and no traces."""
    with Proxy(team.net.url) as proxy:
        refuse_traces(proxy)
        yield proxy


def genuine(window=10):
    return GeneratorContract.creation(window, 10).data


def forged(net, claims_offset=0):
    """For the next block, whose time it sets."""
    time = net.now() + 100
    net.rpc("evm_setNextBlockTimestamp", time)
    return forgery("generator", [10, 10, time + claims_offset])


def opened(address, *urls, kind=GeneratorContract):
    contract = kind(Chain.connect(urls), address)
    contract.check_code()
    return contract


def test_create2_is_proved_from_the_input_however_it_is_wrapped_and_then_needs_no_history(
    team, proxy
):
    sender = bytes.fromhex(team.net.rpc("eth_accounts")[0][2:])
    library = [team.call(CREATE2, 0, genuine(n), SALT) for n in range(1, 5)]
    starts = (SALT[:21], sender + b"\0", sender + b"\1", bytes(20) + b"\1")
    own = bytes.fromhex(team.safe[2:]) + bytes(12)
    idle = Call(team.wallet.address, b"note")
    calls = [
        library[0],
        team.from_safe(library[1], CALL),
        team.from_safe(library[2], DELEGATECALL),
        team.batch((idle, CALL), (library[3], DELEGATECALL)),
        *(team.call("deployCreate2(bytes32,bytes)", s + bytes(11), genuine()) for s in starts),
        team.batch((team.call("deployCreate2(bytes32,bytes)", own, genuine()), CALL)),
    ]
    addresses = [team.send(call) for call in calls]
    for n, wrap in enumerate((lambda call: call, lambda call: team.batch((call, CALL))), 1):
        call, address = through_proxy(genuine(n))
        team.send(wrap(call))
        addresses.append(address)

    contracts = [opened(address, proxy.url) for address in addresses]
    proofs = [read_create2(contract) for contract in contracts]
    assert [proof.address for proof in proofs] == addresses
    check_creation(contracts[3])
    team.net.mine(at=team.net.now() + 5)
    prune(proxy, all_but_last(proxy, 1))
    for contract, proof in zip(contracts, proofs, strict=True):
        check_creation(contract, proof)
    with pytest.raises(Unproved):
        check_creation(contracts[0], proofs[1])


def test_create_from_a_safe_takes_a_trace_from_any_endpoint(team, proxy):
    address = team.send(team.from_safe(team.call(CREATE, 0, genuine()), DELEGATECALL))
    with pytest.raises(Unproved, match=r"cannot tell.*debug_traceBlockByNumber"):
        check_creation(opened(address, proxy.url))
    check_creation(opened(address, proxy.url, team.net.url))


def test_a_forgery_through_create2_is_proved_forged_and_no_claim_can_clear_it(team, proxy):
    call, address = through_proxy(forged(team.net))
    team.send(team.batch((through_proxy(genuine(77))[0], CALL), (call, CALL)))
    contract = opened(address, proxy.url)
    assert int(team.net.rpc("eth_getStorageAt", address, "0x0", "latest"), 16) == 7
    for claim in (None, Create2(PROXY, SALT, genuine(77)), read_create2(contract)):
        with pytest.raises(Forged):
            check_creation(contract, claim)


def test_genuine_code_that_a_factory_was_given_or_ran_and_undid_proves_nothing(team, proxy):
    address = team.send(team.call("feint(bytes,bytes)", genuine(), forged(team.net)))
    with pytest.raises(Unproved):
        check_creation(opened(address, proxy.url))
    with pytest.raises(Forged):
        check_creation(opened(address, team.net.url))


def test_a_forgery_cannot_point_to_a_block_in_which_a_genuine_creation_was_undone(team):
    code = forged(team.net)
    team.send(team.call("feint(bytes,bytes)", genuine(), b""))
    team.net.rpc("evm_setNextBlockTimestamp", team.net.now() + 5)
    address = team.send(team.call(CREATE, 0, code))
    with pytest.raises(Unproved, match="nor does a trace"):
        check_creation(opened(address, team.net.url))


@pytest.mark.parametrize(("offset", "verdict"), [(-50, Forged), (2**200, Unproved)])
def test_a_false_time_of_creation_never_passes(team, proxy, offset, verdict):
    address = team.send(team.call(CREATE, 0, forged(team.net, offset)))
    with pytest.raises(verdict):
        check_creation(opened(address, proxy.url))


def test_the_nonce_of_a_rollups_own_transaction_is_not_believed(team, proxy):
    def as_deposits(call, forward):
        reply = forward(call)
        for transaction in reply["result"]["transactions"]:
            transaction["type"] = "0x7e"
        return reply

    address = team.wallet.transact(Call(None, genuine())).contract
    check_creation(opened(address, proxy.url))
    proxy.inject(as_deposits, lambda c: c.method == "eth_getBlockByNumber" and c.params[1])
    with pytest.raises(Unproved):
        check_creation(opened(address, proxy.url))


@pytest.mark.parametrize("error", [None, PRUNED])
def test_a_pruned_creation_is_unproved_until_another_endpoint_has_it(team, proxy, error):
    address = team.wallet.transact(Call(None, genuine())).contract
    team.net.rpc("anvil_mine", hex(20), hex(1))
    prune(proxy, all_but_last(proxy, 5), error)
    with pytest.raises(Unproved, match="keeps old blocks") as unproved:
        check_creation(opened(address, proxy.url + "/SECRETAPIKEY"))
    assert "SECRET" not in str(unproved.value)
    check_creation(opened(address, proxy.url, team.net.url))


def test_with_no_history_a_small_salt_proves_genuine_code_and_no_other(team, proxy):
    def created(code, salt):
        call, address = through_proxy(code, salt.to_bytes(32))
        team.send(call)
        return opened(address, proxy.url)

    found = {salt: created(genuine(), salt) for salt in (0, 2**16 - 1)}
    others = [created(genuine(), 2**16), created(forged(team.net), 1)]
    team.net.mine(at=team.net.now() + 5)
    prune(proxy, all_but_last(proxy, 1))
    for salt, contract in found.items():
        check_creation(contract)
        assert read_create2(contract) == Create2(PROXY, salt.to_bytes(32), genuine())
    for contract in others:
        with pytest.raises(Unproved, match="keeps old blocks"):
            check_creation(contract)


def test_a_small_salt_that_no_input_shows_needs_no_trace(team, proxy):
    salt = (7).to_bytes(32)
    call, address = through_proxy(genuine(), salt)
    # Init code that passes what follows it to the proxy.
    relay = f"61{len(call.data):04x}8060255f395f5f825f5f73{PROXY[2:]}5af100"
    team.wallet.transact(Call(None, bytes.fromhex(relay) + call.data), least_gas=8_000_000)
    contract = opened(address, proxy.url)
    check_creation(contract)
    assert read_create2(contract) == Create2(PROXY, salt, genuine())


def test_a_panel_also_needs_an_annex_that_never_had_other_code(team, proxy):
    net = team.net.deploy().add_panel()
    newest = net.rpc("eth_getBlockByNumber", "latest", False)["number"]
    blocks = (net.rpc("eth_getBlockByNumber", hex(n), True) for n in range(int(newest, 16) + 1))
    inputs = (bytes.fromhex(t["input"][2:]) for block in blocks for t in block["transactions"])
    annex_code = next(c for c in inputs if c.startswith(load_artifact("panel_annex").init_code))

    def panel_on(annex):
        net.rpc("evm_setNextBlockTimestamp", net.now() + 5)
        call, address = through_proxy(
            load_artifact("panel").init_code + encode(["address"], [annex])
        )
        team.send(call)
        net.mine()
        return address

    prune_state(proxy, all_but_last(proxy, 1))
    check_creation(opened(net.deployment.panel, proxy.url, kind=PanelContract))
    annex = team.send(team.call(CREATE2, 0, annex_code, SALT))
    net.rpc("anvil_mine", hex(100), hex(0))  # as many as a fast chain makes in 20 s
    fixed = panel_on(annex)
    check_creation(opened(fixed, proxy.url, kind=PanelContract))
    reusable = panel_on(team.send(team.call(CREATE, 0, annex_code)))
    with pytest.raises(Unproved, match=r"panel_annex.*old state"):
        check_creation(opened(reusable, proxy.url, kind=PanelContract))
    check_creation(opened(reusable, proxy.url, net.url, kind=PanelContract))
    with Proxy(net.url) as careless:  # today's code is no proof of what was there before
        careless.inject(faults.ignoring_blocks)
        with pytest.raises(Unproved, match=r"panel_annex.*old state"):
            check_creation(opened(reusable, careless.url, kind=PanelContract))


def test_the_work_on_an_input_of_nested_decoys_is_in_proportion_to_its_length(monkeypatch):
    data, hashed = bytes(32), []
    for _ in range(200):  # each layer has two arguments that both hold the next
        offsets, lengths = [64, 96], [len(data) + 32, len(data)]
        data = bytes(4) + encode(["uint256"] * 4, offsets + lengths) + data
    monkeypatch.setattr(factories, "keccak", lambda data: hashed.append(len(data)) or bytes(32))
    assert factories.find_create2(Sent(bytes(20), 0, bytes(20), data), bytes(20), 1) is None
    assert len(data) < sum(hashed) < 128 * len(data)
