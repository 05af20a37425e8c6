import pytest

from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.deployment.panel_terms import choose_terms
from fairbit.errors import FairbitError
from fairbit.protocol.panel.terms import MAX_COVER, PanelTerms

ADDRESSES = tuple(f"0x{n:040x}" for n in range(1, 18))
FOUR = ADDRESSES[:4]


def choose(members=FOUR, cover=1000, block_time=12, **options):
    return choose_terms(members, cover, block_time, **options)


def test_the_defaults():
    assert choose() == PanelTerms(
        members=FOUR,
        quorum=3,
        witness=None,
        cover=1000,
        late_fee=100,
        confirmations=3,
        window=900,
        grace=96,
        patience=132,
    )


@pytest.mark.parametrize(("size", "quorum"), [(2, 2), (3, 2), (5, 3), (16, 9)])
def test_the_quorum_is_more_than_half(size, quorum):
    assert choose(ADDRESSES[:size]).quorum == quorum


@pytest.mark.parametrize(
    ("block_time", "confirmations", "times"),
    [(0.25, 3, (20, 21, 900)), (2, 0, (20, 20, 900)), (12, 200, (2460, 4860, 9840))],
)
def test_the_grace_patience_and_window_follow_the_chain(block_time, confirmations, times):
    terms = choose(block_time=block_time, confirmations=confirmations)
    assert (terms.grace, terms.patience, terms.window) == times


def test_a_witness_is_the_panels_only_if_it_is_a_member():
    assert [choose(witness=each).witness for each in ADDRESSES[3:5]] == [ADDRESSES[3], None]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"members": ADDRESSES[:1]}, "2 to 16 members, not 1"),
        ({"members": ADDRESSES}, "2 to 16 members, not 17"),
        ({"members": (*FOUR, FOUR[0])}, "named once"),
        ({"members": (*FOUR, ZERO_ADDRESS)}, "zero address"),
        ({"quorum": 0}, "quorum"),
        ({"quorum": 5}, "quorum"),
        ({"cover": 255}, "cover"),
        ({"cover": MAX_COVER + 1}, "cover"),
        ({"late_fee": 0}, "late fee"),
        ({"late_fee": MAX_COVER + 1}, "late fee"),
        ({"confirmations": -1}, "confirmations"),
        ({"confirmations": 201}, "confirmations"),
        ({"window": 383}, "from 384 s"),
        ({"window": 365 * 86400 + 1}, "to a year"),
    ],
)
def test_terms_that_the_contract_would_refuse_are_explained(options, message):
    with pytest.raises(FairbitError, match=message):
        choose(**options)
