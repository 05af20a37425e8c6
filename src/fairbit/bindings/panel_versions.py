"""All that differs between the versions of the panel's contracts, as far as tools must know.

A deployed panel never changes, so every version is served for ever. Other modules ask about a
feature here, and never compare version numbers.
"""

from dataclasses import dataclass

from fairbit.artifacts.loader import at_version, load_artifact


@dataclass(frozen=True, kw_only=True)
class Version:
    number: int
    has_operators: bool
    """Whether a member can leave its node's work to another key."""
    has_last_notice: bool
    """Whether openings count until a grace after a first `settle`, or only in the window."""
    has_debts: bool
    """Whether a member can owe late fees, and can be short of stake or links for a window before it
    is dropped. Otherwise a seat's `debt`, `short_since` and `poor` are always zero."""
    repays_failures: bool
    """Whether members are repaid for clearing and requeuing failed requests."""
    has_more_rates: bool
    """Whether it has `moreRates`: fixed prices, change, and a charge for the gas limit."""
    links_ahead: int
    """How many links each seated member must have left, for a request to be taken."""
    gas_field: tuple[int, int]
    """The first bit and the width of the callback's gas in a packed entry."""


FIRST = Version(
    number=1,
    has_operators=False,
    has_last_notice=False,
    has_debts=True,
    repays_failures=False,
    has_more_rates=False,
    links_ahead=256,
    gas_field=(40, 22),
)
CURRENT = Version(
    number=2,
    has_operators=True,
    has_last_notice=True,
    has_debts=False,
    repays_failures=True,
    has_more_rates=True,
    links_ahead=1,
    gas_field=(38, 24),
)
VERSIONS = {version.number: version for version in (FIRST, CURRENT)}


def version_of(artifact: str, code: bytes) -> Version:
    """Of a panel or an annex that has this code."""
    first = load_artifact(at_version(artifact, FIRST.number)).runtime_code
    return FIRST if code.startswith(first) else CURRENT
