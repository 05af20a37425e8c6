"""`make alerts`: promtool runs the shipped rules over the metrics of real nodes."""

import json
import re
import subprocess
from types import SimpleNamespace

import pytest

from fairbit.node import monitor
from fairbit.node.panel import upkeep
from tests.node.timeline import Timeline
from tests.rigs import faults
from tests.rigs.proxy import SEND
from tests.rigs.testnet import ETHER, GWEI, ROOT

RULES = ROOT / "monitoring/alerts.yml"
SCRAPE_SECONDS = 15
FIRED = 'group by (alertname) (max_over_time(ALERTS{alertstate="firing"}[1d]))'


class Scene:
    """A panel of two, whose first member is scraped. It has a spare endpoint."""

    def __init__(self, line, monkeypatch):
        self.line, self.net, self.panel = line, line.net, line.net.contracts.panel
        self.monkeypatch = monkeypatch
        monkeypatch.setattr(monitor, "time", SimpleNamespace(monotonic=lambda: line.time))
        self.spare = line.add_proxy()
        self.node = line.start("member 0", spares=[self.spare], panel=True)
        self.other = line.start("member 1", panel=True)
        self.first, self.scrapes = line.proxies[self.node], []
        self.run(60)

    def run(self, seconds):
        for _ in range(seconds // SCRAPE_SECONDS):
            self.line.run(SCRAPE_SECONDS)
            families = monitor._NodeCollector(self.node).collect()
            self.scrapes.append({s.name: s.value for f in families for s in f.samples} | {"up": 1})

    def spoil(self, fault, when=lambda call: True):
        return [proxy.inject(fault, when) for proxy in (self.first, self.spare)]

    def request(self):
        self.line.send(self.panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))

    def judge(self, expected, folder):
        """Has promtool check that exactly these alerts fired at some time."""

        def values(name):
            numbers = (float(scrape[name]) if name in scrape else "_" for scrape in self.scrapes)
            return " ".join(map(str, numbers)).replace("inf", "Inf")

        names = {name for scrape in self.scrapes for name in scrape}
        check = {
            "expr": FIRED,
            "eval_time": f"{SCRAPE_SECONDS * (len(self.scrapes) - 1)}s",
            "exp_samples": [
                {"labels": f'{{alertname="Fairbit{n}"}}', "value": 1} for n in expected
            ],
        }
        series = [{"series": f'{name}{{job="fairbit"}}', "values": values(name)} for name in names]
        every = f"{SCRAPE_SECONDS}s"
        case = {"interval": every, "input_series": series, "promql_expr_test": [check]}
        suite = {"rule_files": [str(RULES)], "evaluation_interval": every, "tests": [case]}
        (path := folder / "suite.yml").write_text(json.dumps(suite))
        command = ["promtool", "test", "rules", path]
        verdict = subprocess.run(command, capture_output=True, text=True, check=False)
        assert verdict.returncode == 0, verdict.stdout + verdict.stderr


def healthy(scene):
    coordinator = scene.net.contracts.coordinator
    for _ in range(3):
        scene.request()
        scene.line.send(coordinator.prepare("requestRandomness", 1, 0, 0, 1, value=ETHER))
        scene.run(330)


def idle_on_a_chain_that_makes_blocks_only_for_traffic(scene):
    scene.line.only_on_traffic = True
    scene.run(1200)


def killed(scene):
    scene.scrapes.append({"up": 0})


def cut_off(scene):
    scene.spoil(faults.hang_up)
    scene.run(45)


def halted(scene):
    scene.line.is_halted = True
    scene.run(120)


def behind_one_late_endpoint(scene):
    scene.first.inject(faults.lagging(10))
    scene.run(210)


def behind_two_late_endpoints(scene):
    scene.run(90)
    scene.spoil(faults.lagging(10))
    scene.run(75)


def reorganised(scene):
    scene.run(60)
    scene.net.rpc("anvil_rollback", 5)
    scene.net.rpc("anvil_mine", hex(5), hex(1))
    scene.run(30)


def drained_while_idle(scene):
    scene.net.rpc("anvil_setBalance", scene.node.address, hex(ETHER // 25))
    scene.run(75)


def paying_more_than_is_repaid(scene):
    scene.spoil(faults.answer(faults.result(hex(25 * GWEI))), "eth_maxPriorityFeePerGas")
    scene.request()
    scene.run(390)


def unable_to_reveal(scene):
    scene.line.request()
    scene.run(15)
    scene.spoil(faults.drop, SEND)
    scene.run(150)


def absent_from_a_round(scene):
    scene.line.bus.publish = lambda subject, message: None
    scene.spoil(faults.drop, SEND)
    scene.request()
    scene.run(1380)  # the window, the last notice's grace, and two minutes without a seat


def unable_to_renew(scene):
    scene.monkeypatch.setattr(upkeep, "LINKS", 1024)
    scene.monkeypatch.setattr(upkeep, "RENEW_AT", 0)
    scene.node._duties[1]._tenure._is_foreign = True  # so that it takes one short chain
    scene.run(180)


def without_a_broker(scene):
    scene.line.bus.connected = 0
    scene.run(105)


ABSENCE = ("Demand", "Late", "QueueStuck", "Unseated", "Refusing")
EXPECTED = {
    healthy: [],
    idle_on_a_chain_that_makes_blocks_only_for_traffic: [],
    killed: ["Down"],
    cut_off: ["Down"],
    halted: ["ChainStalled"],
    behind_one_late_endpoint: ["EndpointUnsound"],
    behind_two_late_endpoints: ["ChainLate"],
    reorganised: ["DeepReorg"],
    drained_while_idle: ["LowFunds"],
    paying_more_than_is_repaid: ["LosingMoney"],
    unable_to_reveal: ["RevealAtRisk", "Forfeited"],
    absent_from_a_round: ["Forfeited", *(f"Panel{name}" for name in ABSENCE)],
    unable_to_renew: ["PanelSecretsRunningOut"],
    without_a_broker: ["PanelNoBus"],
}


@pytest.mark.parametrize("play", EXPECTED)
def test_exactly_the_right_alerts_fire(bare_net, monkeypatch, tmp_path, play):
    with Timeline(bare_net.deploy(None, None, 12).add_panel(2, quorum=2)) as line:
        scene = Scene(line, monkeypatch)
        play(scene)
    scene.judge(EXPECTED[play], tmp_path)


def test_an_alert_that_is_not_expected_is_noticed(bare_net, monkeypatch, tmp_path):
    with Timeline(bare_net.deploy(None, None, 12).add_panel(2, quorum=2)) as line:
        scene = Scene(line, monkeypatch)
        killed(scene)
    with pytest.raises(AssertionError, match="FairbitDown"):
        scene.judge([], tmp_path)


def test_every_rule_is_made_to_fire():
    shipped = set(re.findall(r"alert: Fairbit(\w+)", RULES.read_text()))
    assert shipped == {name for names in EXPECTED.values() for name in names}
