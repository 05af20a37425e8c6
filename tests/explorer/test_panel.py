from types import SimpleNamespace

import pytest

from fairbit.protocol import utilities
from tests.explorer.test_browser import open_page
from tests.explorer.test_routes import visitor
from tests.rigs.exhibit import chromium, start_explorer
from tests.rigs.hand_panel import HandPanel
from tests.rigs.proxy import Proxy, limit_log_range
from tests.rigs.pruning import PRUNED, all_but_last, prune
from tests.rigs.testnet import ETHER, Testnet


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """Requests that ended in each way, long ago, and one that still waits."""
    with Testnet(tmp_path_factory.mktemp("panel")) as net:
        rig = HandPanel(net, members=4)
        listener = rig.listener()
        usual, *shared = listener.request(), listener.request(), listener.request_wrapped()
        rig.deliver()
        rig.deliver()
        retried = listener.request(gas=5000)
        rig.deliver()
        heavy, relayed = listener.request(gas=600_000), listener.request()
        rig.deliver()
        call = rig.delivery()
        listener._act(call)
        net.rpc("anvil_mine", hex(12))
        net.run("callback", "retry", "--panel", retried)
        penalty = listener.request(cover=ETHER)
        rig.post(0, 2, 3)
        rig.settle()
        net.run("callback", "deliver", "--panel", penalty)
        net.rpc("anvil_mine", hex(200))
        pending = listener.request()
        rig.post(0)
        answered = [usual, *shared, retried, heavy, relayed, penalty]
        yield SimpleNamespace(**locals())


def refuse(proxy, when, message):
    reply = {"jsonrpc": "2.0", "id": 1, "error": {"code": -32000, "message": message}}
    return proxy.inject(lambda *_: reply, when)


@pytest.mark.parametrize("log_range", [5, 10**6])
def test_each_members_secret_and_points_are_recovered(story, log_range):
    with Proxy(story.net.url) as proxy:
        limit_log_range(proxy, log_range)
        get = visitor(story.net, proxy.url).get
        pages = {id: get(f"/api/panel/requests/{id}").json for id in story.answered}

    for id, page in pages.items():
        secrets = story.rig.secrets(id)
        points = utilities({member + 1: secret for member, secret in secrets.items()}, 256)
        assert [(seat["address"], seat["secret"], seat["points"]) for seat in page["members"]] == [
            (address, str(secrets[m]) if m in secrets else None, points.get(m + 1))
            for m, address in enumerate(story.rig.addresses)
        ]
        assert page["consumer"] == story.listener.address
    assert pages[story.penalty]["members"][1]["state"] == "withheld"
    assert story.rig.status(story.usual).items() <= pages[story.usual].items()


def test_points_are_those_that_the_contract_paid_by(bare_net):
    rig = HandPanel(bare_net, members=4)
    id = rig.client.request()
    rig.deliver()
    get = visitor(bare_net).get
    # Member 0 delivered, and so has the bounty too.
    earnings = [int(member["earnings"]) for member in get("/api/panel").json["members"][1:]]
    points = [seat["points"] for seat in get(f"/api/panel/requests/{id}").json["members"][1:]]
    assert (
        len({divmod(paid, 4 * 256 + won) for paid, won in zip(earnings, points, strict=True)}) == 1
    )


@pytest.mark.parametrize("error", [None, PRUNED])
def test_an_answer_that_one_endpoint_has_pruned_comes_from_another(story, error):
    net, paths = story.net, [f"/api/panel/requests/{id}" for id in (story.usual, story.penalty)]
    whole = [visitor(net).get(path).json for path in paths]
    with Proxy(net.url) as proxy:
        prune(proxy, all_but_last(proxy, 16)(), error)
        assert [visitor(net, proxy.url, net.url).get(path).json for path in paths] == whole
        alone = visitor(net, proxy.url).get(paths[0]).json
    assert whole[0]["members"]
    assert (alone["status"], alone["members"]) == ("success", None)
    assert "logs were not found" in alone["secrets_missing"]


def test_with_no_old_state_and_narrow_logs_it_gives_up_and_says_so(story):
    recent = int(story.net.rpc("eth_blockNumber"), 16) - 16
    with Proxy(story.net.url) as proxy:
        limit_log_range(proxy, 5)
        refuse(
            proxy,
            lambda c: (
                c.method == "eth_call" and c.params[1] != "latest" and int(c.params[1], 16) < recent
            ),
            "missing trie node",
        )
        page = visitor(story.net, proxy.url).get(f"/api/panel/requests/{story.usual}").json
    assert (page["status"], page["members"], page["seed"]) == ("success", None, None)
    assert "logs were not found" in page["reason"]
    assert len(proxy.traffic) < 70


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda sent: None, "no longer has the transaction"),
        (lambda sent: sent | {"to": sent["from"]}, "wrapped in another call"),
        (lambda sent: sent | {"input": sent["input"][:-200]}, "do not make its seed"),
    ],
)
def test_secrets_that_cannot_be_trusted_are_not_shown(story, change, complaint):
    def tamper(call, forward):
        reply = forward(call)
        return reply | {"result": change(reply["result"])}

    with Proxy(story.net.url) as proxy:
        proxy.inject(tamper, lambda call: call.method == "eth_getTransactionByHash")
        get = visitor(story.net, proxy.url).get
        page = get(f"/api/panel/requests/{story.usual}").json
        assert complaint in get(f"/panel/requests/{story.usual}").text
    assert (page["members"], page["seed"]) == (None, story.rig.status(story.usual)["seed"])


def test_the_panel_and_its_addresses_as_json(story):
    net, get = story.net, visitor(story.net).get
    page = get("/api/panel").json
    assert net.run("panel", "--json").json.items() <= page.items()
    assert [row["callback"] for row in page["requests"]] == [
        "waiting",
        *["delivered"] * 2,
        "set aside",
        *["delivered"] * 4,
    ]
    assert [row["id"] for row in get("/api/panel?before=3").json["requests"]] == [2, 1]
    assert (
        get(f"/api/addresses/{story.rig.addresses[1]}").json["panel"]["member"]
        == page["members"][1]
    )
    consumer = get(f"/api/addresses/{story.listener.address}").json
    assert (len(consumer["panel"]["subscriptions"]), consumer["subscriptions"]) == (1, [])
    assert [get(f"/api/panel/requests/{id}").status_code for id in (0, 99, "x")] == [404] * 3
    waiting = get(f"/api/panel/requests/{story.pending}").json["members"]
    assert [seat["state"] for seat in waiting] == ["posted", "sealed", "sealed"]
    assert "/panel/requests/1" in get("/api/callbacks/1").json["error"]


def test_without_a_panel_there_is_no_link_and_no_page(net):
    get = visitor(net).get
    assert "/panel" not in get("/").text
    assert get("/api/panel").json == {"status": 404, "error": "this deployment has no panel"}


def test_a_visitor_finds_who_withheld_and_every_page_fits_a_phone(story):
    url, problems, absent = start_explorer(story.net), [], story.rig.addresses[1]
    with chromium() as browser:
        page = open_page(browser, url, problems, viewport={"width": 340, "height": 700})
        page.goto("/")
        page.get_by_role("link", name="Panel").click()
        assert "forfeited" in page.locator("#members tbody tr").nth(1).inner_text()
        assert story.rig.addresses[3] in page.inner_text("#queue")
        page.fill("[name=q]", str(story.penalty))
        page.get_by_role("button", name="Find").click()
        assert "withheld" in page.locator("#participants tbody tr").nth(1).inner_text()
        page.get_by_role("link", name=absent).click()
        assert "Burned\n1.1 ether" in page.inner_text("#panel")

        ids = (story.usual, story.heavy, story.penalty, story.pending)
        addresses = (f"/addresses/{address}" for address in (absent, story.listener.address))
        for path in ("/panel", *addresses, *(f"/panel/requests/{id}" for id in ids)):
            assert page.goto(path).ok
            assert page.evaluate("document.documentElement.scrollWidth") <= 340, path
    assert problems == []
