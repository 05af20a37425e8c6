# pragma version 0.4.3
"""
@title A consumer written with the kit, as a user would
"""

from fairbit.contracts import consumer

initializes: consumer

CALLBACK_GAS: constant(uint256) = 120_000

status: public(HashMap[uint256, uint8])
word: public(HashMap[uint256, uint256])


@deploy
def __init__(coordinator: address):
    consumer.__init__(coordinator)


@external
@payable
def roll() -> uint256:
    return consumer.request(1, 0, CALLBACK_GAS, consumer.quote(1, 0, CALLBACK_GAS), self)


@external
@payable
def rollForPlayer() -> uint256:
    return consumer.request_for_sender(1, 0, CALLBACK_GAS)


@external
def fulfillRandomness(
    requestId: uint256,
    status: uint8,
    words: DynArray[uint256, consumer.MAX_WORDS],
    damages: uint256,
):
    consumer.check_caller()
    self.status[requestId] = status
    if status != consumer.FAILURE:
        self.word[requestId] = words[0]


@external
@payable
def renew(id: uint256):
    consumer.renew(id, msg.value)


@external
def cancel(id: uint256):
    consumer.cancel(id)


@external
def collect() -> uint256:
    return consumer.collect(msg.sender)
