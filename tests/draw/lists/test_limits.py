import errno
from unittest.mock import Mock

import pytest

from fairbit.draw.lists import limits, parse_list, read_list
from fairbit.draw.reading import Reading
from fairbit.errors import FairbitError
from tests.rigs.lists import refusal
from tests.rigs.processes import run_fairbit


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, "")])
def test_running_out_of_memory_is_not_called_a_bug(monkeypatch, error):
    monkeypatch.setattr("fairbit.cli.draw.load", Mock(side_effect=error))
    outcome = run_fairbit("draw", "list.csv", "--dry-run")
    assert (outcome.code, outcome.error[:24]) == (1, "error: ran out of memory")


def test_too_much_is_refused(tmp_path):
    with (path := tmp_path / "huge").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(FairbitError, match="256 MB"):
        read_list(path, Reading())
    with pytest.raises(FairbitError, match="5 bytes"):
        parse_list(b"Ada\nBo", "upload", Reading(), 5)
    assert "2,000,000" in refusal("a\n" * (limits.MAX_ROWS + 2))
    assert "line 2 is over 1 MB" in refusal("a\n" + "," * 2**21)
    assert "500 characters" in refusal("a" * 501)


@pytest.mark.parametrize(
    ("option", "value"),
    [
        *(
            ("encoding", name)
            for name in ("zlib", "rot13", "unicode_escape", "punycode", "a\0", "")
        ),
        *(("separator", text) for text in ("", '"', "\n", ",,", "\ud800")),
        *(("header", text) for text in ("0", "-1", "²", "9" * 5000)),
        ("duplicates", ""),
        ("decimal_mark", ";"),
        ("id_column", " "),
        ("sheet", "a" * 5000),
        ("where", ("paid",)),
        ("where", ("a=b",) * 101),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_hostile_reading_is_refused(option, value):
    assert refusal("Ada", **{option: value}).startswith("--" + option.replace("_", "-"))
