import pytest

from fairbit import FairbitError
from fairbit.amounts import exact_amount, format_amount, parse_amount


@pytest.mark.parametrize(
    ("text", "wei"),
    [
        ("0.1ether", 10**17),
        ("30 gwei", 30 * 10**9),
        (" .5 ETH ", 5 * 10**17),
        ("1.000000000000000001ether", 10**18 + 1),
        ("123456789012345.123456789012345678 ether", 123456789012345123456789012345678),
        ("1e-3ether", 10**15),
        ("1e18", 10**18),
        ("1500000", 1_500_000),
        ("5\N{NO-BREAK SPACE}wei", 5),
        ("0", 0),
    ],
)
def test_amounts_are_exact(text, wei):
    assert parse_amount(text) == wei


@pytest.mark.parametrize(
    "text", ["", "ether", "-1ether", "1,5ether", "0.1", "2", "1.5wei", "1e999ether", "nan", "1 btc"]
)
def test_a_doubtful_amount_is_refused(text):
    with pytest.raises(FairbitError):
        parse_amount(text)


def test_a_key_typed_as_an_amount_is_not_echoed():
    with pytest.raises(FairbitError) as refusal:
        parse_amount("0x" + "ab" * 32)
    assert "ab" * 4 not in str(refusal.value)


@pytest.mark.parametrize(
    ("wei", "text"),
    [
        (0, "0 ether"),
        (100, "100 wei"),
        (30 * 10**9, "30 gwei"),
        (1000 * 10**18, "1000 ether"),
        (1_234_567_891_234_567, "0.00123456 ether"),
        (-(10**17), "-0.1 ether"),
        (10**7 * 10**18, "10000000 ether"),
    ],
)
def test_amounts_read_well(wei, text):
    assert format_amount(wei) == text


@pytest.mark.parametrize("wei", [0, 1, 10**18, 10**19, 13 * 10**17, 10**18 + 1, 2**88])
def test_an_exact_amount_reads_back_as_itself(wei):
    assert parse_amount(exact_amount(wei)) == wei
