"""What Etherscan and Sourcify need in order to verify a deployment's contracts."""

from dataclasses import dataclass
from pathlib import Path

from fairbit.artifacts.compiler import SOURCES
from fairbit.artifacts.loader import load_artifact
from fairbit.artifacts.releases import fingerprint, releases_with
from fairbit.artifacts.standard_json import VYPER_VERSION, standard_input
from fairbit.bindings.abi import Contract
from fairbit.deployment.arguments import constructor_arguments
from fairbit.deployment.checked import Contracts
from fairbit.files import write_json

ETHERSCAN_COMPILER = f"vyper:{VYPER_VERSION.partition('+')[0]}"
_FIRST_RELEASE = "commit 22cf835"
_FIRST_CONTRACTS = ("generator", "coordinator", "wrapper", "draws")
_WHAT = "verification file"


@dataclass(frozen=True)
class Source:
    name: str
    address: str
    artifact: str
    arguments: bytes
    other_release: str | None
    """The release that has its sources, if this one does not."""

    @property
    def path(self) -> str:
        return SOURCES[self.artifact]

    @property
    def identifier(self) -> str:
        return f"{self.path}:{self.artifact}"


def read_sources(contracts: Contracts) -> list[Source]:
    named: dict[str, Contract] = {}
    for name in contracts.deployment.addresses:
        if name == "panel":
            named["panel_annex"] = contracts.panel.annex
        named[name] = getattr(contracts, name)
    releases = {name: _other_release(contract) for name, contract in named.items()}
    # The first release's generator runs today's code, but its creation code ends in a hash of
    # other sources. Only the coordinator that came with it tells them apart.
    if releases.get("coordinator") == _FIRST_RELEASE:
        releases["generator"] = _FIRST_RELEASE
    return [
        Source(name, each.address, each.artifact, constructor_arguments(each), releases[name])
        for name, each in named.items()
    ]


def write_source(folder: Path, source: Source) -> dict[str, Path]:
    """The compiler's input, and the body of a request to Sourcify."""
    paths = {kind: folder / f"{source.name}.{kind}.json" for kind in ("input", "sourcify")}
    compiler_input = standard_input(source.artifact)
    write_json(paths["input"], _WHAT, compiler_input)
    request = {"compilerVersion": VYPER_VERSION, "contractIdentifier": source.identifier}
    write_json(paths["sourcify"], _WHAT, request | {"stdJsonInput": compiler_input})
    return paths


def _other_release(contract: Contract) -> str | None:
    code = contract.chain.code(contract.address)
    if code.startswith(load_artifact(contract.artifact).runtime_code):
        return None
    place, length = releases_with(contract.artifact, "runtime", code)[0]
    if place == 0 and contract.artifact in _FIRST_CONTRACTS:
        return _FIRST_RELEASE
    return f"the first commit whose releases.json has {fingerprint(code[:length])[:22]}"
