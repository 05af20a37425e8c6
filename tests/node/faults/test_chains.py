import time

import pytest

from tests.rigs import faults
from tests.rigs.proxy import SEND
from tests.rigs.stage import Stage
from tests.rigs.testnet import Testnet, wait_until

YEAR = 365 * 86400


@pytest.mark.parametrize("confirmations", [1, 3])
def test_a_chain_that_makes_blocks_only_on_traffic(stage, confirmations):
    stage.confirmations = confirmations
    stage.start()
    request = stage.seated()

    stage.net.mine(at=request.terms.registration_end - 1)
    stage.net.rpc("evm_setAutomine", True)

    wait_until(lambda: stage.seat(request).rewardPaid, "the node makes its own blocks")
    stage.finish()
    assert len(stage.sent("poke")) >= confirmations


def test_a_restart_on_a_head_that_is_older_than_it_looks(stage):
    stage.start()
    request = stage.seated()
    stage.node.kill()
    stage.net.rpc("evm_setAutomine", True)
    stage.net.rpc("evm_increaseTime", 1500)
    assert stage.net.now() < request.terms.registration_end

    stage.restart()

    wait_until(lambda: stage.seat(request).rewardPaid, "the node makes its own blocks")
    stage.finish()
    assert stage.sent("poke")


def test_a_node_stops_on_a_quiet_chain_that_lost_its_registration(stage):
    stage.start()
    stage.play(stage.request())
    lost = stage.proxy.inject(faults.drop, SEND)
    request = stage.request()
    stage.await_event("sent", requests=[request.id])
    stage.node.send()
    stage.await_event("stopping")
    lost.stop()

    stage.net.mine(at=request.terms.registration_end - 1)

    stage.await_exit()
    assert stage.sent("poke")
    assert not stage.seat(request).taken


def test_a_chain_without_eip_1559(stage):

    def pass_over(call, forward):  # so that a legacy price is raised too
        stage.net.mine()
        return faults.drop(call, forward)

    stage.proxy.inject(pass_over, SEND, times=1)
    stage.proxy.inject(faults.without_eip_1559)
    stage.start()

    stage.finish(stage.request())

    sent = [call.transaction for call in stage.traffic if call.method == SEND]
    assert all(transaction.legacy for transaction in sent)
    assert sent[1].cap > sent[0].cap * 1.1
    assert not any("baseFeePerGas" in c.result for c in stage.traffic if c.is_poll and c.result)


@pytest.mark.parametrize("error", [-10 * YEAR, 10 * YEAR])
def test_a_wrong_local_clock(tmp_path, error):
    with Testnet(tmp_path, "--timestamp", int(time.time()) - error) as net, Stage(net) as stage:
        stage.start()
        request = stage.request()

        stage.finish(request)

    assert (time.time() - request.terms.requested_at) / error > 0.9
