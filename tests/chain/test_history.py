import pytest

from fairbit.chain.history import History
from fairbit.chain.rpc import Chain
from tests.rigs import faults
from tests.rigs.proxy import Proxy, limit_log_range
from tests.rigs.pruning import PRUNED, prune_blocks
from tests.rigs.testnet import Testnet, free_port

HEAD = 600


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    with Testnet(tmp_path_factory.mktemp("history")) as net:
        net.rpc("anvil_mine", hex(HEAD), hex(2))
        yield net


def locate(net, number, *urls, early=0):
    time = int(net.rpc("eth_getBlockByNumber", hex(number), False)["timestamp"], 16)
    chain = Chain.connect(urls)
    return History(chain).locate(time - early, chain.block())


@pytest.mark.parametrize("age", [0, 1, 9, 65, 130, 300, 513, HEAD])
def test_the_search_reads_no_block_much_older_than_the_one_sought(net, age):
    with Proxy(net.url) as proxy:
        for early in (0, 1):
            assert locate(net, HEAD - age, proxy.url, early=early) == (HEAD - age, True)
    calls = [c for c in proxy.traffic if c.method == "eth_getBlockByNumber" and not c.is_poll]
    assert HEAD - min(int(call.params[0], 16) for call in calls) <= age + max(age // 4, 8)


@pytest.mark.parametrize("error", [None, PRUNED])
def test_the_search_copes_with_pruned_blocks_and_says_when_it_is_not_exact(net, error):
    dead = f"http://127.0.0.1:{free_port()}"
    with Proxy(net.url) as shallow, Proxy(net.url) as deeper:
        probes = prune_blocks(shallow, 403, error)
        prune_blocks(deeper, 201, error)
        assert locate(net, 404, shallow.url) == (404, True)
        assert probes.struck
        assert locate(net, 300, shallow.url) == (403, False)
        assert locate(net, 300, shallow.url, dead, deeper.url) == (300, True)
        assert locate(net, 100, shallow.url, deeper.url) == (201, False)


def log_calls(proxy):
    history = History(Chain.connect(proxy.url))
    assert all(page == [] for page in history.pages("0x" + "11" * 20, [], 1, HEAD))
    queries = [call.params[0] for call in proxy.traffic if call.result == []]
    assert sum(int(q["toBlock"], 16) - int(q["fromBlock"], 16) + 1 for q in queries) == HEAD
    return sum(call.method == "eth_getLogs" for call in proxy.traffic)


@pytest.mark.parametrize(
    ("text", "most_calls"),
    [("block range extends beyond current head block", 7), ("words that nobody has seen", 20)],
)
def test_a_passing_refusal_does_not_narrow_every_later_query(net, text, most_calls):
    with Proxy(net.url) as proxy:
        times = 6 if "beyond" in text else 4
        proxy.inject(faults.answer(faults.error(text, -32602)), "eth_getLogs", times=times)
        assert log_calls(proxy) <= most_calls


def test_a_lasting_limit_is_tested_again_ever_less_often(net):
    with Proxy(net.url) as proxy:
        limit_log_range(proxy, 5)
        assert log_calls(proxy) <= HEAD // 5 + 6
