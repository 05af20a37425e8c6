import pytest

from fairbit.chain.embedded import EmbeddedChain
from fairbit.chain.rpc import Chain
from fairbit.deployment.file import Deployment
from fairbit.node.duty import Duty, Setup, Standing
from fairbit.node.loop import Node
from fairbit.node.policy import Policy
from fairbit.node.sending.job import poke
from fairbit.node.totals import Totals


class Scripted(Duty):
    def __init__(self, name, diary, address, fails=False):
        self.name, self.diary, self.address, self.fails = name, diary, address, fails
        self.holding = True

    def protect(self, cycle):
        self.diary.append(f"{self.name} protects")
        if self.fails:
            raise ZeroDivisionError
        return [poke(self.address)]

    def pursue(self, cycle):
        self.diary.append(f"{self.name} pursues")
        return ()

    def standing(self, moment):
        return Standing(holding=self.holding)

    def note_reorg(self, head):
        self.diary.append(f"{self.name} sees a reorg")

    def note_mined(self, nonce, receipt):
        self.diary.append(f"{self.name} sees {nonce}")
        return 5


def node_with(*fails):
    embedded, diary = EmbeddedChain(1), []
    (key,) = embedded.keys
    setup = Setup(
        chain=Chain(embedded),
        deployment=Deployment(chain_id=1, generator=""),
        policy=Policy(),
        address=key.address,
        seed=b"",
        totals=Totals(embedded.monotonic),
    )
    duties = [Scripted("ab"[n], diary, key.address, fail) for n, fail in enumerate(fails)]
    return Node(setup, key, duties), duties, embedded, diary


def test_every_duty_protects_before_any_pursues_and_all_see_each_receipt():
    node, _, embedded, diary = node_with(False, False)
    node.cycle()
    assert diary == ["a protects", "b protects", "a pursues", "b pursues"]

    embedded.sleep(1)
    node.cycle()
    assert [line for line in diary if "sees" in line] == [
        f"{d} sees {n}" for n in "01" for d in "ab"
    ]


def test_a_duty_that_fails_stops_no_other_and_leaves_the_node_unhealthy():
    node, _, embedded, diary = node_with(True, False)
    with pytest.raises(ZeroDivisionError):
        node.cycle()
    embedded.sleep(1)

    assert diary == ["a protects", "b protects", "b pursues"]
    assert Chain(embedded).nonce(node.address) == 1
    assert node.vitals is None


def test_a_node_is_finished_only_when_no_duty_holds_anything():
    node, duties, _, _ = node_with(False, False)
    node.stopping = True
    node.cycle()
    finished = [node.finished]
    for duty in duties:
        duty.holding = False
        finished.append(node.finished)
    assert finished == [False, False, True]
