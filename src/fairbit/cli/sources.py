from pathlib import Path
from typing import Annotated, Any

import typer

from fairbit.artifacts.standard_json import VYPER_VERSION
from fairbit.cli.connection import Connection, connected
from fairbit.cli.output import progress
from fairbit.deployment.sources import ETHERSCAN_COMPILER, Source, read_sources, write_source
from fairbit.errors import FairbitError
from fairbit.files import write_json

_INDEX = "contracts.json"


@connected(signs=False)
def sources(
    link: Connection,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made if it does not exist.")],
) -> None:
    """Write what Etherscan and Sourcify need to verify each contract. Needs no key."""
    found = read_sources(link.contracts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FairbitError(f"cannot make the folder {folder}: {error.strerror}") from None
    document = {
        "chain_id": link.contracts.deployment.chain_id,
        "compiler": VYPER_VERSION,
        "etherscan_compiler": ETHERSCAN_COMPILER,
        "contracts": {source.name: _write(folder, source) for source in found},
    }
    write_json(folder / _INDEX, "verification file", document)
    rows = {s.name: f"{s.address}, " + (s.other_release or s.identifier) for s in found}
    link.show(document, rows | {"compiler": VYPER_VERSION, "written to": folder / _INDEX})


def _write(folder: Path, source: Source) -> dict[str, Any]:
    files: dict[str, str | None] = {"input": None, "sourcify": None}
    if source.other_release is None:
        files |= {kind: path.name for kind, path in write_source(folder, source).items()}
    else:
        progress(
            f"warning: this release has other sources than the {source.name}'s: check out"
            f" {source.other_release}, and run `vyper -f solc_json {source.path}`"
        )
    return {
        "address": source.address,
        "contract_name": source.identifier,
        "constructor_arguments": source.arguments.hex(),
        **files,
        "other_release": source.other_release,
    }
