"""The record of an unfinished deployment, from which it resumes.

It lies beside the deployment file, which is written only once it is whole. A contract's nonce is
recorded before the contract is sent. That fixes its address, and whatever is sent again carries
the same nonce, so at most one is paid for.

Version 2 adds the plan's `uses_proxy`, and version 3 its `entropy_gas`. Version 4 adds its
`version` and three rates of a panel. A plan is written in the first version that can hold it.
"""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fairbit.artifacts.releases import fingerprint
from fairbit.bindings.coordinator import Rates
from fairbit.bindings.panel_versions import FIRST
from fairbit.deployment.file import Deployment
from fairbit.deployment.plan import OpenTerms, Plan
from fairbit.errors import FairbitError
from fairbit.files import parse_json_object, read_small_file, write_json
from fairbit.protocol.panel.terms import PanelRates, PanelTerms

_VERSIONS = (1, 2, 3, 4)
_LATER_RATES = ("margin_gas", "change_gas", "limit_percent")
_WHAT = "record of an unfinished deployment"


@dataclass
class Journal:
    deployer: str
    flags: dict[str, str]
    plan: Plan
    nonces: dict[str, int] = field(default_factory=dict)

    @classmethod
    def load(cls, path: Path) -> "Journal":
        fields = parse_json_object(read_small_file(path, _WHAT), f"the {_WHAT} {path}")
        is_intact = fields.pop("checksum", None) == _checksum(fields)
        if not is_intact or fields.get("version") not in _VERSIONS:
            raise _refusal(path, "is damaged, or of a later release", "restore it")
        journal = cls(fields["deployer"], fields["flags"], _plan(fields["plan"]), fields["nonces"])
        if fields["code"] != _code(journal.plan):
            raise _refusal(path, "was begun by another release", "finish it with that one")
        return journal

    def save(self, path: Path) -> None:
        fields: dict[str, Any] = {"version": 4, **asdict(self), "code": _code(self.plan)}
        if self.plan.version == FIRST.number:
            fields["version"] = 3
            del fields["plan"]["version"]
            for name in _LATER_RATES if self.plan.panel else ():
                del fields["plan"]["panel"][1][name]
        if fields["version"] == 3 and self.plan.entropy_gas is None:
            fields["version"] = 2
            del fields["plan"]["entropy_gas"]
            fields["plan"]["base"].pop("entropy", None)
            if not self.plan.uses_proxy:
                fields["version"] = 1
                del fields["plan"]["uses_proxy"]
        write_json(path, _WHAT, fields | {"checksum": _checksum(fields)})

    def check_same(self, path: Path, deployer: str, flags: dict[str, str]) -> None:
        if deployer != self.deployer:
            raise _refusal(path, f"was begun by {self.deployer}", "use its key")
        differences = [
            f"{flag} {self.flags[flag]}" if flag in self.flags else f"no {flag}"
            for flag in self.flags | flags
            if self.flags.get(flag) != flags.get(flag)
        ]
        if differences:
            raise _refusal(path, f"was begun with {' and '.join(differences)}", "give the same")


def _refusal(path: Path, problem: str, remedy: str) -> FairbitError:
    return FairbitError(
        f"the unfinished deployment in {path} {problem}: {remedy}, or delete that file to give up"
        " what it has paid for"
    )


def _code(plan: Plan) -> dict[str, str]:
    return {name: fingerprint(plan.artifact(name).init_code) for name in plan.contracts}


def _checksum(fields: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()


def _plan(fields: dict[str, Any]) -> Plan:
    base, panel = fields["base"], fields["panel"]
    if "generator" in base:
        base = Deployment(**base)
    else:
        base = OpenTerms(**base | {"rates": Rates(**base["rates"])})
    if panel is not None:
        terms, rates = panel
        panel = PanelTerms(**terms | {"members": tuple(terms["members"])}), PanelRates(**rates)
    fields.setdefault("version", FIRST.number)
    return Plan(**fields | {"base": base, "panel": panel})
