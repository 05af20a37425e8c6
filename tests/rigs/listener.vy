# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A consumer that keeps what it is told
@notice Makes any call with the ether sent, and takes both kinds of callback.
"""

status: public(HashMap[uint256, uint8])
word: public(HashMap[uint256, uint256])
owner: public(address)
refusing: bool
burning: bool


@deploy
def __init__():
    self.owner = msg.sender


@external
@payable
def act(target: address, data: Bytes[1024]):
    raw_call(target, data, value=msg.value)


@external
def guard(target: address, data: Bytes[1024]):
    """
    @notice Makes a call from inside what amounts to a re-entrancy guard.
    """
    self.refusing = True
    raw_call(target, data)
    self.refusing = False


@external
def burn():
    self.burning = True


@external
def refuse(refusing: bool):
    self.refusing = refusing


@external
def fulfillRandomness(id: uint256, status: uint8, words: DynArray[uint256, 8], damages: uint256):
    self._keep(id, status, words)


@external
def rawFulfillRandomWords(id: uint256, words: DynArray[uint256, 8]):
    self._keep(id, 1, words)


@internal
def _keep(id: uint256, status: uint8, words: DynArray[uint256, 8]):
    assert not self.refusing, "listener: not now"
    assert not self.burning, UNREACHABLE
    self.status[id] = status
    if len(words) != 0:
        self.word[id] = words[0]
