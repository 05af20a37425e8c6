"""How every request is made to end."""

from enum import StrEnum


class Outcome(StrEnum):
    SUCCESS = "success"
    PENALTY = "penalty"
    FAILURE = "failure"
