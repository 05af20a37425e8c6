"""Compiles Solidity with the solc from npm, and caches the result under a hash of its input."""

import hashlib
import json
import os
import re
import subprocess
from functools import cache
from pathlib import Path, PurePosixPath

from fairbit.artifacts.loader import Artifact
from tests.rigs.testnet import ROOT

TOOLS = ROOT / "tools"
PACKAGES = {
    "fairbit/": ROOT,
    "@chainlink/contracts/": TOOLS / "node_modules/.chainlink/package",
    "@pythnetwork/": TOOLS / "node_modules/@pythnetwork",
    "@openzeppelin/contracts@4.9.6/": TOOLS / "node_modules/@openzeppelin/contracts",
}
# Chainlink's coordinator fits the size limit at this many runs.
SETTINGS = {"optimizer": {"enabled": True, "runs": 500}}
OUTPUTS = ["abi", "evm.bytecode.object", "evm.deployedBytecode.object"]
SOLC = TOOLS / "solc.js"
HARDHAT = TOOLS / "node_modules/.bin/hardhat"
# Hardhat sends no telemetry and fetches no banner when it believes that it runs in CI.
HARDHAT_ENVIRONMENT = {"CI": "true"}
IMPORT = re.compile(r"""^import\s[^;]*?["']([^"']+)["'];""", re.MULTILINE)


@cache
def compile_solidity(name, text=None):
    """Every contract in the source unit `name` and its imports. `name` is written as an import is,
    such as `fairbit/solidity/FairbitConsumer.sol`. `text` stands in for its file."""
    sources = {}
    _gather(name, text, sources)
    settings = SETTINGS | {"outputSelection": {"*": {"*": OUTPUTS}}}
    request = json.dumps({"language": "Solidity", "sources": sources, "settings": settings})
    path = ROOT / "build/solidity" / f"{hashlib.sha256(request.encode()).hexdigest()[:16]}.json"
    if not path.exists():
        output = subprocess.run([SOLC], input=request, capture_output=True, text=True)
        assert output.returncode == 0, output.stderr
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_text(output.stdout)
        partial.replace(path)
    result = json.loads(path.read_text())
    ours = [
        problem["formattedMessage"]
        for problem in result.get("errors", ())
        if problem["severity"] == "error"
        or problem.get("sourceLocation", {}).get("file", "").startswith("fairbit/")
    ]
    assert not ours, "\n".join(ours)
    return {
        contract: Artifact(
            abi=built["abi"],
            init_code=bytes.fromhex(built["evm"]["bytecode"]["object"]),
            runtime_code=bytes.fromhex(built["evm"]["deployedBytecode"]["object"]),
        )
        for unit in result["contracts"].values()
        for contract, built in unit.items()
    }


def _gather(name, text, sources):
    if name in sources:
        return
    if text is None:
        prefix = next(prefix for prefix in PACKAGES if name.startswith(prefix))
        text = Path(PACKAGES[prefix], name.removeprefix(prefix)).read_text()
    sources[name] = {"content": text}
    for target in IMPORT.findall(text):
        if target.startswith("."):
            target = os.path.normpath(PurePosixPath(name).parent / target)
        _gather(target, None, sources)
