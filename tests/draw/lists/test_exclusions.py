import pytest

from fairbit.draw.lists import parse_list
from fairbit.draw.reading import Reading
from fairbit.errors import FairbitError

HEADLESS = "Ada;ada;1\nBo;bo;2\nCy;cy;3"
NUMBERED = {"header": "none", "id_column": "2"}
HEADED = "Name;Handle;Lots\n" + HEADLESS


@pytest.fixture
def left(tmp_path):
    def entrants(text, exclusions, **options):
        (path := tmp_path / "out").write_text(exclusions)
        return parse_list(text.encode(), "list", Reading(**options), exclude=[path]).entrants.ids

    return entrants


@pytest.mark.parametrize(
    ("text", "exclusions", "options"),
    [
        (HEADLESS, "Bo;bo;2", NUMBERED),
        (HEADLESS, "bo", NUMBERED),
        (HEADLESS, '["bo"]', NUMBERED),
        (HEADLESS, '{"bo": 0}', NUMBERED),
        (HEADLESS.replace(";", " "), "Bo bo 2", NUMBERED | {"separator": "space"}),
        (HEADED, "Bo;bo;2", {"id_column": "handle"}),
        (HEADED, "why,handle\nstaff,bo", {"header": "1", "id_column": "2"}),
        (HEADED, '[{"why": "staff", "handle": "bo"}]', {"id_column": "handle"}),
        ("ada\nLi, Bo\ncy", "Li, Bo", {"separator": "none"}),
    ],
)
def test_an_exclusion_file_may_be_shaped_like_the_list(left, text, exclusions, options):
    assert left(text, exclusions, **options) == ["ada", "cy"]


@pytest.mark.parametrize(
    ("text", "exclusions", "options"),
    [
        (HEADLESS, "Bo;bo", NUMBERED),
        (HEADLESS, "Li, Bo, Jr", NUMBERED),
        (HEADED, "who;why;when\nbo;staff;May", {"id_column": "handle"}),
    ],
)
def test_rows_of_another_shape_are_refused(left, text, exclusions, options):
    with pytest.raises(FairbitError, match="give their rows the list's columns"):
        left(text, exclusions, **options)


def test_version_1_takes_a_cell_that_equals_the_column_number_for_a_header(left):
    text, exclusions = "a;1\nb;2\nc;3", "1\n2\n3"
    assert left(text, exclusions, rules=1, **NUMBERED) == ["1", "2"]
    assert left(text + "\nd;4", exclusions, **NUMBERED) == ["4"]
