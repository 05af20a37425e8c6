from types import SimpleNamespace

from fairbit.node.seats.foreign_sends import ForeignSends
from tests.node.views import CLIENT


def test_only_nonces_that_this_process_did_not_win_are_strays():
    nonces = [3, 3, 5, 6, 7, 6]
    foreign = ForeignSends(SimpleNamespace(nonce=lambda _, number: nonces[number]), CLIENT)
    # The receipt of nonce 5 comes a block late, and must not excuse nonce 6.
    receipts = [[], [], [3, 4], [], [5], []]

    landed = []
    for number, own in enumerate(receipts):
        for nonce in own:
            foreign.note_own(nonce)
        landed.append(foreign.have_landed(SimpleNamespace(number=number)))

    assert landed == [True, False, False, True, True, True]
