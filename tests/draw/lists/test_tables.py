from itertools import permutations

import pytest

from tests.rigs.lists import WEIGHTED, parsed, read, refusal


@pytest.mark.parametrize(
    "text",
    [
        "name,tickets\nAda,1\nBo,2",
        "name\ttickets\rAda\t1\rBo\t2\r\x1a",
        "name|tickets\r\r\nAda|1\r\r\nBo|2\r\r\n",
        "sep=:\nname:tickets\nAda:1\nBo:2",
        "Raffle, spring, 2026\n\n N A M E ;Tickets\xa0\n;\nAda\u200b;1\n  \n\xa0Bo; 2 \n;\n",
        "name\n,name,tickets\n,Ada,1\n,Bo,2",
        'name , tickets\n "Ada" ,\xa0"1"\n"Bo", "2" ',
        "name,tickets\nAda,1\n\ufeffName,Tickets\nBo,2",
        "name,tickets\nAda,1\nBo,2\nTotal,3",
        "name,tickets\nAda,1\nBo,2\nTOTAL:,3.0000001",
        "no,name,tickets\n1,Ada,1\n2,Bo,2\nTotal,,3",
        "name,tickets,note\nAda,1\nBo,2,late\n,,checked",
        "name,tickets,\nAda,1,\nBo,2,",
        "name,tickets\nAda,1,\nBo,2,,",
        'name,tickets,note\nAda,1,"yes,\nand soon"\nBo,2,5" tall',
        "name,tickets\nAda,1\nBo,2\nCy,0",
    ],
)
def test_an_ordinary_file_gives_the_clean_list(text):
    assert read(text, **WEIGHTED) == {"Ada": "1", "Bo": "2"}


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("name,tickets\nAda,1,000\nBo,2", ["line 2", "3 cells", "quotes"]),
        ("name,tickets,note\nAda,1,000,\nBo,2,", ["line 2", "4 cells"]),
        ("name,tickets,\nAda,1,000,\nBo,2,", ["line 2", "4 cells"]),
        ("name,tickets\nAda,1\nPrinted today", ["line 3", "1 cell"]),
        ('name,tickets\nAda,1\n"Bo,2\nCy,3', ["line 3", "quote"]),
        ('name,tickets\n"Ada,1\nBo",2', ["line 2", "quote"]),
        ('name,tickets,note\nAda,1,"a\nBo,2,b"\nCy,3,', ["line 2", "swallows"]),
        ("name,tickets\nAda,1\n,2", ["line 3", "no id"]),
        ("name,tickets\nAda,1\nTotal,7", ["line 3", "--exclude"]),
        ("Ada,1\nname,tickets\nBo,2", ["line 1", "--header 2"]),
        ("name,tickets\nAda,1\ntickets,name\n2,Bo", ["line 3", "another order"]),
        ("name,name,tickets\nAda,Brook,1", ["columns 1 and 2"]),
        ("Title\nname,lots\nAda,1", ['no column "tickets"', '"name", "lots"']),
        ("name,tickets\n1.23E+15,1", ["line 2", "rounded"]),
        ("name,tickets\n#N/A,1", ["line 2", "#N/A"]),
        ("name,tickets\nA\x1b[0m,1", ["line 2", "control"]),
        ("name,tickets\nAda,0", ["no entrant is left"]),
    ],
)
def test_a_doubtful_file_is_refused_with_the_place(text, parts):
    message = refusal(text, **WEIGHTED)
    assert all(part in message for part in parts), message


@pytest.mark.parametrize(
    ("cell", "id"),
    [
        ("007", "007"),
        ('="007"', "007"),
        ("'007", "007"),
        ("123456789012345678901", "123456789012345678901"),
        ("E\u0301mile \xa0Roux", "Émile Roux"),
        ("Ada@Example.ORG\u200d", "ada@example.org"),
        ("0X" + "AB" * 20, "0x" + "ab" * 20),
        ("@Ada", "@Ada"),
        ("👩\u200d🎨", "👩\u200d🎨"),
    ],
)
def test_ids_have_one_normal_form(cell, id):
    assert list(read(f"name,tickets\n{cell},1", **WEIGHTED)) == [id]
    assert list(read(id)) == [id]


def test_columns_can_be_numbered_or_left_to_elimination():
    assert read("Ada;3\nBo;4", header="none", id_column="1", weight_column="2")["Ada"] == "3"
    assert read("a,a\nAda,Brook", header="1", id_column="2") == {"Brook": "1"}
    assert read("who,tickets\nAda,3", weight_column="tickets") == {"Ada": "3"}
    assert '"a", "b"' in refusal("a,b,tickets\nAda,Brook,3", weight_column="tickets")


def test_filters_need_every_column_and_any_of_its_values():
    text = "name,paid,town\nAda,Yes.,Rome\nBo,no,Rome\nCy,YES,Oslo\nDi,yes,Bern"
    where = ("Paid = yes", "town=Rome", "town=Oslo")
    assert list(read(text, id_column="name", where=where)) == ["Ada", "Cy"]
    assert '"Bern"' in refusal(text, id_column="name", where=("town=Paris",))


def test_repeats_are_refused_merged_or_counted_once():
    text = "name,tickets\nAda,1.5\nBo,1\nAda,1.50"
    assert "line 2 and again on line 4: pass --duplicates" in refusal(text, **WEIGHTED)
    assert parsed(text, duplicates="merge", **WEIGHTED).entrants.units == [3, 1]
    assert read(text, duplicates="once", **WEIGHTED) == {"Ada": "1.5", "Bo": "1"}
    assert "another weight" in refusal(text + "\nBo,2", duplicates="once", **WEIGHTED)


def test_notes_tell_all_that_was_left_out():
    text = "Raffle\nname,tickets,paid\nAda,1,y\nAda,1,y\nBo,0,y\nCy,1,n\nDi,1,y"
    options = {"where": ("paid=y",), "exclude": ("Di", "Ed"), "duplicates": "merge", **WEIGHTED}
    listed = parsed(text, **options)
    assert listed.excluded == ("Di",)
    for part in ("Raffle", "left out 1 row", 'id: "Ada"', 'weight: "Bo"', '"Di"', 'nobody: "Ed"'):
        assert part in "\n".join(listed.notes)


def test_row_order_changes_nothing():
    rows = ["Ada;1.000", "Bo;2,5", "Ada;3", "Total;1.005,5"]
    for order in permutations(rows):
        text = "\n".join(["name;tickets", *order])
        assert read(text, duplicates="merge", **WEIGHTED) == {"Ada": "1003", "Bo": "2.5"}


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        (["town!=rome"], ["Bo", "Cy", "Di"]),
        (["town !="], ["Ada", "Bo", "Di"]),
        (["town!=Rome", "town!=", "town!=."], ["Bo"]),
        (["town=Rome", "town=Oslo", "town!=Rome"], ["Bo"]),
        (["paid!=yes"], ["Bo", "Di"]),
        (["paid!!=yes"], ["Ada", "Cy"]),
        (["paid=a!=b"], ["Cy"]),
    ],
)
def test_a_filter_can_be_negated_unless_a_column_ends_in_the_mark(where, ids):
    text = "name,town,paid,paid!\nAda,Rome,no,no\nBo,Oslo,yes,yes\nCy, ,a!=b,\nDi,.,no,yes"
    assert list(read(text, id_column="name", where=tuple(where))) == ids


def test_a_negation_tells_what_it_did_not_find():
    text = "name,town\nAda,Rome"
    assert 'no row has "paris"' in parsed(text, where=("town!=Paris",)).notes
    assert 'no column "city"' in refusal(text, where=("city!=",))
    assert 'no row where "town" is not "rome"' in refusal(text, where=("town!=Rome",))
    assert 'no column "town!"' in refusal(text, rules=1, where=("town!=Paris",))
