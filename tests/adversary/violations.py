"""The names of the properties in `docs/threat-model.md`, and the error for a broken one."""

ONE_VALUE = "one value"
SECRETS = "a secret is used where it was opened"
STAKE = "an honest member loses no stake"
DELAY = "delay has a price"
MONEY = "money comes out"
WORK = "work is repaid, and no more"
KEYS = "a key can do only what its seat allows"


class Violation(AssertionError):
    def __init__(self, broken, detail):
        super().__init__(f"{broken}: {detail}")
        self.broken = broken
