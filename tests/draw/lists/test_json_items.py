import json
import random
from contextlib import suppress

import pytest

from fairbit.errors import FairbitError
from tests.rigs.lists import WEIGHTED, read, refusal
from tests.rigs.mangled import mangled

OBJECTS = '[{"name": "Ada", "tickets": 1, "tags": ["a"]},\n {"tickets": "2.5", "name": "Bo"}]'


@pytest.mark.parametrize(
    ("text", "options", "entrants"),
    [
        ('[\n"Ada",\n"Brook, \\"Bo\\"", null\n]', {}, {"Ada": "1", 'Brook, "Bo"': "1"}),
        (f"[7, {10**30 + 1}]", {}, {str(10**30 + 1): "1", "7": "1"}),
        (OBJECTS, WEIGHTED, {"Ada": "1", "Bo": "2.5"}),
        (OBJECTS, {"id_column": "name", "where": ("tags!=",)}, {"Ada": "1"}),
        ('[{"user": {"mail": "A@x.org"}}]', {}, {"a@x.org": "1"}),
        (
            '[{"n": "Ada", "ok": true}, {"n": "Bo", "ok": false}]',
            {"where": ("ok=true",)},
            {"Ada": "1"},
        ),
        ('{"Ada": 1.000, "Bo": 1E-18, "Cy": 0}', {}, {"Ada": "1", "Bo": "0." + "0" * 17 + "1"}),
        (f'{{"Ada": {10**70 + 1}.1}}', {}, {"Ada": f"{10**70 + 1}.1"}),
        ('{"Ada": 1, "Ada": 2}', {"duplicates": "merge"}, {"Ada": "3"}),
        ("[1] Ada\n[2] Bo", {}, {"[1] Ada": "1", "[2] Bo": "1"}),
    ],
    ids=lambda value: str(value)[:20],
)
def test_json_reads_exactly(text, options, entrants):
    assert read(text, **options) == read(text.encode("utf-16"), **options) == entrants


def test_a_key_may_first_appear_far_down():
    people = [{"id": f"n{n}"} for n in range(2500)] + [{"id": "n2500", "paid": "yes"}]
    assert len(read(json.dumps(people), id_column="id")) == 2501
    assert read(json.dumps(people), where=("paid!=",)) == {"n2500": "1"}


REFUSED = {
    "item 1 and again on item 2": '{"Ada": 1, "Ada": 2}',
    "same key twice": '[{"a": "Ada", "a": "Bo"}]',
    'pass --id-column with one of "name", "tickets", "tags"': OBJECTS,
    "item 2 does not belong": '["Ada", {"name": "Bo"}]',
    "neither text nor a number": '["Ada", true]',
    '"true", which is not a number': '{"Ada": true}',
    "negative weight": '{"Ada": -1}',
    "NaN is not a number": '{"Ada": NaN}',
    "under 1e78": '{"Ada": 1e400}',
    "save it alone": '{"holders": ["Ada"]}',
    "line 2 is not valid JSON": '["Ada",\n"Bo" "Cy"]',
    "followed by nothing": '["Ada",]',
    "more follows": '{"name": "Ada"}\n{"name": "Bo"}',
    "not closed": '["Ada", "Bo"',
    "nested over 20 deep": "[" * 100_000 + "]" * 100_000,
    "1,048,576 characters": '["a", "' + "b" * 2**20 + '"]',
    "over 1,000 keys": json.dumps([{str(n): 1} for n in range(1001)]),
    "control character": '["\\ud800"]',
    "``` fence": '```json\n["Ada"]\n```',
    "below a comment": '// export\n{"Ada": 1}',
    "empty": " [ ] ",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_json_that_is_no_list_is_refused(cause):
    assert cause in refusal(REFUSED[cause])


def test_only_valid_json_is_read_as_json():
    chance, count = random.Random(1), 0
    for _ in range(500):
        data = mangled(chance, OBJECTS.encode())
        with suppress(FairbitError):
            count += bool(read(data, **WEIGHTED))
            json.loads(data.decode("cp1252").rstrip("\0"))
    assert count > 5
