"""How the versions of the reading rules differ. A receipt names its version, so a released one
never changes, even where it is wrong.

A change needs a switch here only if a file that was accepted could give other entrants.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Edition:
    joins_cell_values: bool
    """An xlsx cell with both a value and an inline string is the two joined."""
    negates_filters: bool
    """Otherwise the `!` of COLUMN!=VALUE is always part of the column's name."""
    reads_json: bool
    """Otherwise an array of numbers is lines of text, brackets and all."""
    exclusions_follow_list: bool
    """Otherwise a column's number is sought in an exclusion file as if it were a name."""
    whole_digits: int
    """The most in a weight. A larger one in a row that is left out does not count in a total."""


EDITIONS = {
    1: Edition(
        joins_cell_values=True,
        negates_filters=False,
        reads_json=False,
        exclusions_follow_list=False,
        whole_digits=36,
    ),
    2: Edition(
        joins_cell_values=False,
        negates_filters=True,
        reads_json=True,
        exclusions_follow_list=True,
        whole_digits=78,
    ),
}
