import stat

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from tests.rigs import faults
from tests.rigs.proxy import SEND, Proxy
from tests.rigs.stage import FEE, Stage
from tests.rigs.testnet import wait_until

API_KEY = "k3y-Of-The_Provider"


@pytest.fixture
def stage(bare_net):
    """It also checks that no output holds the key, the seed or a secret."""
    with Stage(bare_net) as stage:
        yield stage


def test_the_check_passes_for_a_funded_node_and_sends_nothing(net):
    outcome = net.run("node", "--check", "--json", account="node")

    assert (outcome.code, outcome.json["ok"]) == (0, True)
    assert outcome.json["checks"][-1]["detail"] == "would be joined"
    assert net.nonce(net.account("node").address) == 0


def test_the_check_states_the_risk_of_peers(net):
    assert "joins every request" in net.run("node", "--check", account="node").out
    by_chance = net.run("node", "--check", "--peers", 20, account="node")
    assert by_chance.code == 0
    assert "a cheat can fill seats and wait" in by_chance.out


def test_the_check_names_what_is_wrong(net):
    def failed(*flags, account="node"):
        outcome = net.run("node", "--check", "--json", *flags, account=account)
        assert outcome.code == 1
        return next(check["check"] for check in outcome.json["checks"] if not check["ok"])

    net.account("pauper", balance=1)
    assert failed(account="pauper") == "funds"
    assert failed("--max-deposit", "1wei") == "default request"
    with Proxy(net.url) as down:
        down.inject(faults.bad_gateway)
        assert failed("--rpc", down.url, "--rpc", net.url).startswith("endpoint")


def test_it_does_not_start_without_funds_or_on_another_chain_or_as_a_seedless_standby(net):
    pauper = net.account("pauper", balance=0).address

    assert "has no funds" in net.run("node", account="pauper").error
    assert "--export-seed" in net.run("node", "--standby-for", pauper).error
    with Proxy(net.url) as other:
        other.inject(faults.answer(faults.result("0x1")), "eth_chainId")
        assert "serves chain 1" in net.run("node", "--rpc", net.url, "--rpc", other.url).error


def test_an_exported_seed_is_private_and_overwrites_nothing(net, tmp_path):
    path = tmp_path / "seed"

    outcome = net.run("node", "--export-seed", path)

    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert path.read_text().strip() not in outcome.out + outcome.err
    assert "cannot write" in net.run("node", "--export-seed", path).error


def test_a_dry_run_says_what_it_would_do_and_lets_nothing_out(stage):
    stage.start()
    held = stage.seated()
    stage.restart("--dry-run")
    mark = len(stage.traffic)

    offered = stage.request(at=held.terms.registration_end + 1)
    stage.await_event("would_reveal", request=held.id)
    stage.await_event("would_register", request=offered.id)
    stage.node.send()

    assert stage.node.finish().code == 0
    assert not any(call.method == SEND for call in stage.traffic[mark:])
    assert not stage.disclosures(held)


def test_metrics_follow_a_seat_and_health_follows_the_loop(stage):
    stage.start("--metrics-port", 0)
    port = stage.await_event("serving")["port"]

    def get(path):
        return requests.get(f"http://127.0.0.1:{port}/{path}", timeout=60)

    def metrics():
        stage.await_cycles()
        families = text_string_to_metric_families(get("metrics").text)
        return {s.name.removeprefix("fairbit_"): s.value for f in families for s in f.samples}

    request = stage.seated()
    seated = metrics()
    assert (seated["exposure_wei"], seated["open_seats"]) == (request.terms.deposit, 1)
    assert 2000 < seated["least_time_to_deadline_seconds"] <= 3000

    stage.play(request)
    paid = metrics()
    assert (paid["earned_wei_total"], paid["exposure_wei"], paid["forfeits_total"]) == (FEE, 0, 0)
    assert paid["gas_spent_wei_total"] > 0
    wait_until(lambda: get("health").status_code == 200, "the node is healthy")

    stage.proxy.inject(faults.hang(100))
    wait_until(lambda: get("health").status_code == 503, "the node is unhealthy", pause=0.5)
    assert stage.node.running


def test_logs_hold_no_secret_and_no_api_key_even_if_the_provider_echoes_them(stage):
    def echo(call, forward):
        return faults.error(f"key {API_KEY} may not send {call.params}")

    stage.proxy.url += f"/v2/{API_KEY}"
    stage.start(env={"FAIRBIT_SEED": stage.seed.hex()})
    request = stage.seated()
    echoing = stage.proxy.inject(echo, SEND)
    stage.close(request)
    failure = stage.await_event("send_failed", step="reveal")
    echoing.stop()

    stage.finish(request)

    assert "key *** may not send" in failure["error"]
    assert API_KEY not in stage.node.err + stage.node.out
    assert len(stage.node.events()) == len(stage.node.err.splitlines())


def test_the_check_fails_a_standby_that_shares_its_primarys_key(net):
    flags = ("--check", "--standby-for", net.account("node").address)
    seed = {"FAIRBIT_SEED": "11" * 32}
    assert net.run("node", *flags, account="standby", env=seed).code == 0
    shared = net.run("node", *flags, account="node", env=seed)
    assert shared.code == 1
    assert "a key of its own" in shared.err
