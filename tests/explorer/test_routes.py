import io
from functools import reduce
from operator import xor

import pytest

from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.explorer.app import create_app
from fairbit.explorer.draws import MAX_UPLOAD_BYTES
from fairbit.protocol import rewards
from tests.rigs.crowd import flood
from tests.rigs.exhibit import HOSTILE, NODES, Exhibit, secret_of
from tests.rigs.player import play
from tests.rigs.proxy import Proxy, limit_log_range
from tests.rigs.pruning import PRUNED, all_but_last, prune, prune_logs
from tests.rigs.testnet import ETHER, free_port


def visitor(net, *urls):
    return create_app(Contracts(Chain.connect(urls or net.url), net.deployment)).test_client()


@pytest.fixture
def exhibit(bare_net):
    return Exhibit(bare_net)


def test_the_json_agrees_with_the_commands_through_a_provider_of_five_block_logs(exhibit):
    net = exhibit.net
    with Proxy(net.url) as proxy:
        narrow = limit_log_range(proxy, 5)
        get = visitor(net, proxy.url).get
        pages = {id: get(f"/api/requests/{id}").json for id in range(1, 7)}
        listed = get("/api/requests").json["requests"]
        callback = get(f"/api/callbacks/{exhibit.callbacks[1]}").json
        assert get("/api/draws/1").json == net.run("status", "--draw", 1, "--json").json
    assert narrow.struck

    for id, page in pages.items():
        assert net.run("status", id, "--json").json.items() <= page.items()
    assert callback == net.run("status", "--coordinator", exhibit.callbacks[1], "--json").json
    assert [(row["id"], row["status"], row["kind"]) for row in listed] == [
        (6, "pending", "direct"),
        (5, "success", "draw"),
        (4, "success", "round"),
        (3, "failure", "direct"),
        (2, "penalty", "direct"),
        (1, "success", "direct"),
    ]
    assert [pages[id]["seconds_to_result"] for id in (1, 2, 3, 6)] == [41, 121, 37, None]

    penalty = pages[2]
    secrets = {seat: secret_of(f"{name} 2") for seat, name in enumerate(NODES[:3], 1)}
    earned = rewards(secrets, 256, int(penalty["fee"])) | {4: 0}
    assert [(p["address"], p["revealed"], int(p["reward"])) for p in penalty["participants"]] == [
        (net.account(name).address, seat < 4, earned[seat]) for seat, name in enumerate(NODES, 1)
    ]
    assert int(penalty["output"]) == reduce(xor, secrets.values())
    assert penalty["damages"] == penalty["burned"] == str(ETHER // 20)
    assert [r["callback"] for r in pages[4]["round"]["requests"]] == ["delivered", "failed"]
    assert pages[5]["draw"] == {"id": 1, "title": HOSTILE}


def test_an_addresses_record_is_found_behind_a_flood_with_or_without_wide_logs(exhibit):
    net = exhibit.net
    net.mine_by_hand()
    flood(net, 600)
    west, client = net.account("west").address, net.account("client").address

    def seats(get):
        rows, before = [], 10**6
        while before:
            page = get(f"/api/addresses/{west.lower()}?before={before}").json
            rows, before = rows + page["requests"], page["older"]
        return [(row["id"], row["seat"]) for row in rows]

    with Proxy(net.url) as proxy:
        limit_log_range(proxy, 5)
        assert seats(visitor(net, proxy.url).get) == [(2, "withheld"), (1, "revealed")]
    get = visitor(net).get
    assert seats(get) == [(2, "withheld"), (1, "revealed")]
    record = get(f"/api/addresses/{client}").json
    assert [row["id"] for row in record["requests"] if row["is_client"]] == [6, 3, 2, 1]
    assert [subscription["id"] for subscription in record["subscriptions"]] == [
        exhibit.subscription
    ]
    assert record["draws"] == [{"id": 1, "title": HOSTILE}]
    assert int(record["credit"]) > 0
    assert get(f"/api/addresses/{exhibit.listener.address}").json["subscriptions"]

    newest = get("/api/requests").json
    assert [row["id"] for row in newest["requests"]] == list(range(606, 581, -1))
    assert get(f"/api/requests?before={newest['older']}").json["requests"][0]["id"] == 581
    assert get("/api/requests?before=7").json["older"] is None


def test_what_names_nothing_is_a_404_in_both_forms(net):
    get = visitor(net).get
    unknown = ("/requests/1", "/requests/0", f"/requests/{2**256}", "/requests/x", "/draws/1")
    for path in (*unknown, "/callbacks/1001", "/addresses/0x12", "/nowhere"):
        assert get(path).status_code == 404
        assert get(f"/api{path}").json["status"] == 404
    assert get("/?before=-1").status_code == 400
    assert [get(path).status_code for path in ("/", "/draws", f"/addresses/0x{'12' * 20}")] == [
        200
    ] * 3
    assert get("/search?q=%237&kind=callbacks").location == "/callbacks/7"
    assert get("/search?q=//elsewhere").status_code == 404


def test_a_dead_endpoint_gets_a_plain_message_and_missing_logs_only_a_gap(net):
    client = net.client()
    play(net, client.request(client.quote(registration=1000)))
    down = visitor(net, f"http://127.0.0.1:{free_port()}/SECRETAPIKEY").get("/")
    assert down.status_code == 503
    assert "is not answering" in down.text
    assert "SECRETAPIKEY" not in down.text

    with Proxy(net.url) as proxy:
        proxy.inject(lambda *_: {"id": 1, "result": []}, "eth_getLogs")
        page = visitor(net, proxy.url).get("/requests/1")
    assert "did not give the logs" in page.text
    assert f"{2**255 + 19:064x}" in page.text


def test_what_one_endpoint_has_pruned_comes_from_another_or_is_left_out(exhibit, monkeypatch):
    net, paths = exhibit.net, [f"/api/requests/{id}" for id in (1, 4, 5)]
    with Proxy(net.url) as idle:
        get = visitor(net, idle.url).get
        get("/api/requests/6")
        net.rpc("anvil_mine", hex(10))
        prune(idle, all_but_last(idle, 5))
        assert get("/api/requests/6").status_code == 200
    whole = [visitor(net).get(path).json for path in paths]
    for error in (None, PRUNED):
        with Proxy(net.url) as proxy:
            prune(proxy, all_but_last(proxy, 5)(), error)
            helped, alone = visitor(net, proxy.url, net.url).get, visitor(net, proxy.url).get
            assert [helped(path).json for path in paths] == whole
            lost = dict.fromkeys(("participants", "seconds_to_result"))
            assert alone(paths[0]).json == whole[0] | lost
            assert alone("/").status_code == 200

    monkeypatch.setattr("fairbit.explorer.addresses.MAX_SNAPSHOT", 1)
    monkeypatch.setattr("fairbit.explorer.addresses._SEARCH_SECONDS", 1000)
    made = net.generator.events.Requested.get_logs(from_block=0)[2]["blockNumber"]
    with Proxy(net.url) as proxy:
        prune_logs(proxy, made)
        record = visitor(net, proxy.url).get(f"/api/addresses/{net.account('north').address}")
    assert [row["id"] for row in record.json["requests"]] == [5, 4, 2, 1]


def test_a_reorg_is_not_hidden_by_what_it_remembers(net):
    get, client = visitor(net).get, net.client()
    net.account("player")
    for registration in (1000, 2000):
        snapshot = net.rpc("evm_snapshot")
        play(net, client.request(client.quote(registration=registration)))
        waited = get("/api/requests/1").json["seconds_to_result"]
        assert registration < waited < registration + 500
        net.rpc("evm_revert", snapshot)


def test_an_upload_is_verified_in_memory_and_within_a_limit(exhibit, monkeypatch):
    post, drawing = visitor(exhibit.net).post, exhibit.drawing
    receipt, entrants = drawing.receipt.read_bytes(), drawing.list.read_bytes()

    def check(receipt=receipt, entrants=entrants, **fields):
        files = {"receipt": receipt, "list": entrants}
        parts = [f'name="{name}"; filename="f"\r\n\r\n'.encode() + d for name, d in files.items()]
        parts += [f'name="{name}"\r\n\r\n{value}'.encode() for name, value in fields.items()]
        body = b"".join(b"--cut\r\nContent-Disposition: form-data; " + p + b"\r\n" for p in parts)
        kind = "multipart/form-data; boundary=cut"
        return post("/api/verify", input_stream=io.BytesIO(body + b"--cut--"), content_type=kind)

    monkeypatch.setattr("tempfile.TemporaryFile", None)
    padded = check(entrants=entrants + b"\n" * 600_000).json
    assert padded["verified"]
    assert check().json == drawing.verify("--json").json | {"entrant": None}
    winner, reserve = exhibit.drawn["winners"][2], exhibit.drawn["reserves"][1]
    assert check(entrant=f" {winner.upper()}").json["entrant"]["outcome"] == "winner"
    assert check(entrant=reserve).json["entrant"] == {
        "id": reserve,
        "outcome": "reserve",
        "rank": 2,
    }
    assert check(entrant="nobody@example.org").json["entrant"]["outcome"] == "not listed"
    for failed, reason in (
        (check(entrants=entrants + b"\nlate@example.org"), "not the one that was drawn from"),
        (check(receipt=entrants), "not JSON"),
        (check(draw=2), "not for draw 2"),
        (check(trust="0x" + "12" * 20), "no participant that you trust"),
    ):
        assert failed.json["verified"] is False
        assert reason in failed.json["reason"]
    assert check(receipt=b"").status_code == 400
    assert check(entrants=bytes(MAX_UPLOAD_BYTES)).status_code == 413
