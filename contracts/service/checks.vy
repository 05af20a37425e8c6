# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A smaller `assert`
@license MIT
@notice Vyper spells out a reason's encoding at every `assert`, and the services are near the
        size limit. This saves 50 bytes a check and costs some gas, so busy paths do not use it.
"""


@internal
@pure
def require(condition: bool, reason: String[64]):
    assert condition, reason
