"""The lists, headings and footers here are model-made."""

import csv
import io
import random
from collections import Counter

import pytest

from fairbit.errors import FairbitError
from tests.rigs.invented import FOOTERS, HEADINGS, KINDS, MIXTURES, crowd
from tests.rigs.lists import WEIGHTED, parsed, read, refusal

EMAILS = "".join(f"{name}@x.org\n" for name in "abcdef")


def outcome(ids, is_named):
    """The ids that entered, or None if the list was refused."""
    rows = [["Entry", "Note"], *([id, ""] for id in ids)] if is_named else [[id] for id in ids]
    csv.writer(text := io.StringIO()).writerows(rows)
    try:
        return set(read(text.getvalue(), id_column="Entry" if is_named else None))
    except FairbitError:
        return None


def tried(makers, size, times):
    chance, counts = random.Random(size), Counter(alarms=0, missed=0)
    for make in makers.values():
        for turn in range(times):
            ids = crowd(chance, make, size)
            entered = outcome(ids, turn % 2)
            assert entered in (None, set(ids)), "an entrant was dropped"
            counts["alarms"] += entered is None
            is_top = chance.random() < 0.5
            stray = chance.choice(HEADINGS if is_top else FOOTERS)
            entered = outcome([stray, *ids] if is_top else [*ids, stray], turn % 2)
            counts["missed"] += stray in (entered or ())
    return counts["alarms"], counts["missed"]


@pytest.mark.parametrize(
    ("makers", "size", "expected"),
    [(KINDS, 5, (0, 0)), (KINDS, 20, (0, 1)), (MIXTURES, 5, (3, 0)), (MIXTURES, 20, (6, 3))],
    ids=["130 of 5", "130 of 20", "50 mixed of 5", "50 mixed of 20"],
)
def test_false_alarms_and_missed_strays_in_generated_lists(makers, size, expected):
    assert tried(makers, size, 10) == expected


@pytest.mark.parametrize(
    ("text", "options", "lines"),
    [
        ("Kandidaten\nT-001\nT-002\nT-003", {}, "1"),
        ("Ada Brook\nBo Li\nCy Roux\nPrinted on Friday", {}, "4"),
        (f"Spring draw\nAll welcome\n{EMAILS}Page 1\n---", {}, "1,2,9,10"),
        (f"Draw\n{EMAILS}That is all", {"header": "1"}, "8"),
        ("抽選参加者\n山田太郎\n佐藤花子\n鈴木一郎", {}, "1"),
        ("Nr,Wer\n1,a@x.org\n2,b@x.org", {"header": "none", "id_column": "2"}, "1"),
        (
            "q,when\nWho Are You,Start\nAda Li,1 May\nBo Li,2 May\nCy Li,2 May",
            {"id_column": "q"},
            "2",
        ),
        ("n,a,b\nAda Li,x,y\nBo Li,x,y\nCy Li,x,y\nAcme Ltd,,", {"id_column": "n"}, "5"),
        ("name,tickets\n101,1\n102,1\n103,1\nAlles,3", WEIGHTED, "5"),
    ],
)
def test_a_stray_row_is_refused_until_it_is_skipped_or_kept(text, options, lines):
    assert f"pass --skip {lines} " in refusal(text, **options)
    kept = read(text, keep=(lines,), **options)
    skipped = parsed(text, skip=(lines,), **options)
    assert set(kept) - set(skipped.entrants.ids) == set(skipped.skipped)
    assert sum("as --skip says" in note for note in skipped.notes) == len(lines.split(","))
    assert read(text, skipped=skipped.skipped, wary=False, **options).keys() == {
        *skipped.entrants.ids
    }


@pytest.mark.parametrize(
    "text",
    [
        "Larry Page\nAda Brook\nBo Li\nChristopher Guest",
        "Mary Ann\nAda\nBo\nCy\nDi\nLudwig van Beethoven",
        "ada.eth\n" + "".join(f"0x{n:040x}\n" for n in range(9)) + "+44 7700 900123",
        "Vi Li 👩\u200d🔧 ✅\nAda Brook\nBo Li\nCy Roux",
        "raffle_king\nada99\nbo.li\nCy",
    ],
)
def test_an_ordinary_list_needs_no_option(text):
    assert sorted(read(text)) == sorted(text.split("\n"))


def test_a_row_that_could_not_be_read_can_be_skipped():
    text = 'name,tickets\n"Your\nname",How many\nAda,1\n,4\nBo,2\nPrinted today'
    assert read(text, skip=("2", "5,7"), **WEIGHTED) == {"Ada": "1", "Bo": "2"}
    assert list(read("Ada\nBo\nMay 1, 2026", skip=("3",))) == ["Ada", "Bo"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"skip": ("1",)}, "line 1 is empty, or is not below the header"),
        ({"skip": ("9",)}, "line 9 is empty"),
        ({"skip": ("2",)}, "on line 2 and on line 4"),
        ({"skip": ("2-3",), "keep": ("3",)}, "both name 3"),
        ({"skip": ("3-2",)}, "--skip must be"),
        ({"keep": ("1-9999999999",)}, "at most 100"),
        ({"skipped": ("a",) * 101}, "at most 100"),
    ],
)
def test_a_wrong_skip_is_refused(options, cause):
    assert cause in refusal("name,tickets\nAda,1\nBo,2\nAda,3", **options, **WEIGHTED)
