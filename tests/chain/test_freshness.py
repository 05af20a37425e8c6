"""Comparing endpoints over minutes of chain time, where a wrong doubt would blind a node."""

import pytest

from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.rpc import Chain
from fairbit.chain.transport import HttpTransport

START, FIRST = 1_800_000_000, 10**6


class Endpoint:
    """It serves one chain, as far as `height` of the time says, or is down if that is None."""

    def __init__(self, name, world, height):
        self.name, self._world, self._height = name, world, height

    def request(self, method, params, timeout):
        self._world.calls += 1
        if (height := self._height(self._world.time)) is None:
            raise RpcError("down", Cause.TRY_LATER)
        if method == "eth_chainId":
            return "0x1"
        number = FIRST + height if params[0] == "latest" else int(params[0], 16)
        timestamp = START + int(self._world.time_of(number - FIRST))
        fields = {"number": number, "timestamp": timestamp, "gasLimit": 1}
        hashes = {"hash": f"0x{number:064x}", "parentHash": f"0x{number - 1:064x}"}
        return {k: hex(n) for k, n in fields.items()} | hashes if number <= FIRST + height else None


class World(HttpTransport):
    def __init__(self, heights, block_time=0.2, time_of=lambda n: n / 5, clock_error=0):
        super().__init__(["http://a.invalid", "http://b.invalid"], block_time=block_time)
        self.time, self.calls, self.time_of, self._clock_error = 0, 0, time_of, clock_error
        for route, height in zip(self._routes, heights, strict=True):
            route.endpoint = Endpoint(route.endpoint.name, self, height)

    def monotonic(self):
        return self.time

    def wall_clock(self):
        return START + self.time + self._clock_error

    def sleep(self, seconds):
        """Only `heights_seen` moves this clock."""

    def heights_seen(self, seconds):
        seen = []
        for self.time in range(0, seconds, 2):
            seen.append(Chain(self).block().number - FIRST)
        return seen


def sound(time):
    return 5 * time


def dead(time):
    return None


@pytest.mark.parametrize("other", [sound, dead, lambda time: sound(time) - 5])
@pytest.mark.parametrize("block_time", [0.2, 2, 12])
def test_a_chain_that_is_faster_than_its_deployment_says_is_followed_cheaply(other, block_time):
    world = World([sound, other], block_time)
    assert world.heights_seen(600) == [*map(sound, range(0, 600, 2))]
    assert world.calls < 300 * (1.05 if other is not dead else 1.2)
    assert world.faults() == {}


def test_a_burst_on_an_idle_chain_is_believed_while_the_other_endpoint_is_dead():
    world = World([lambda time: 40 * (time > 20), dead], 12, lambda n: 20 if n > 0 else 12 * n)
    assert world.heights_seen(30)[-4:] == [40] * 4


def test_a_slow_clock_keeps_nobody_on_an_endpoint_that_stays_frozen_after_a_halt():
    def resumed(time):
        return sound(max(time - 300, 0))

    world = World(
        [lambda time: 0, resumed], time_of=lambda n: n / 5 + 300 * (n > 0), clock_error=-20
    )
    assert world.heights_seen(330)[-1] == resumed(328)


def test_a_sound_endpoint_that_a_slow_clock_condemns_is_read_once_it_is_alone():
    world = World([lambda time: -1000 if time < 8 else None, sound], clock_error=-200)
    world.heights_seen(8)
    assert "ahead" in world.faults()["b.invalid"]
    world.time = 62

    assert Chain(world).block().number == FIRST + sound(62)


def test_one_reply_that_is_far_ahead_is_never_passed_on():
    jumps = iter([5000])
    world = World([lambda time: sound(time) + (time == 30 and next(jumps, 0)), sound])
    assert max(world.heights_seen(40)) == sound(38)


def test_a_lag_of_seconds_is_left_well_within_a_fast_panels_grace():
    world = World([lambda time: sound(time) - 65 * (time > 20), sound])
    assert world.heights_seen(28)[-1] == sound(26)


def test_two_urls_of_one_host_have_names_of_their_own():
    transport = HttpTransport(["http://127.0.0.1:1/first", "http://127.0.0.1:1/second"])
    names = [route.endpoint.name for route in transport._routes]
    assert names == ["127.0.0.1:1 (number 1)", "127.0.0.1:1 (number 2)"]
