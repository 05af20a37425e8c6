"""Records what this release promises to keep. It only ever adds: python -m tools.release."""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main
from eth_utils.abi import collapse_if_tuple

import fairbit
import fairbit.protocol
from fairbit.artifacts import releases
from fairbit.artifacts.loader import at_version, load_artifact
from fairbit.chain.rpc import Chain
from fairbit.cli.main import app
from fairbit.deployment.checked import Contracts
from fairbit.explorer.app import create_app

SURFACE = Path(__file__).parents[1] / "tests/formats/surface.txt"
CONTRACTS = ("generator", "coordinator", "wrapper", "draws", "panel", "panel_annex", "entropy")


def fingerprints(name: str) -> dict[str, str]:
    artifact = load_artifact(name)
    codes = {"init": artifact.init_code, "runtime": artifact.runtime_code}
    return {part: releases.fingerprint(code) for part, code in codes.items()}


def surface() -> set[str]:
    return {*_python(), *_commands("fairbit", typer.main.get_command(app)), *_routes(), *_abis()}


def _python() -> Iterator[str]:
    for module in (fairbit, fairbit.protocol):
        for name in module.__all__:
            path, member = f"python {module.__name__}.{name}", getattr(module, name)
            yield from _callable(path, member)
            if inspect.isclass(member):
                for attribute, value in vars(member).items():
                    if not attribute.startswith("_"):
                        yield from _callable(
                            f"{path}.{attribute}", getattr(value, "__func__", value)
                        )


def _callable(path: str, member: Any) -> Iterator[str]:
    yield path
    function = member.__init__ if inspect.isclass(member) else member
    if inspect.isfunction(function) and function.__module__.startswith("fairbit"):
        parameters = inspect.signature(function).parameters.values()
        for place, p in enumerate(p for p in parameters if p.name not in ("self", "cls")):
            yield f"{path} {p.name}" + ("" if p.kind is p.KEYWORD_ONLY else f" at {place}")


def _commands(path: str, command: Any) -> Iterator[str]:
    yield f"command {path}"
    for parameter in command.params:
        yield from (f"command {path} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{path} {name}", subcommand)


def _routes() -> Iterator[str]:
    nowhere = fairbit.Deployment(chain_id=1, generator="")
    for rule in create_app(
        Contracts(Chain.connect("http://127.0.0.1"), nowhere)
    ).url_map.iter_rules():
        for method in (rule.methods or set()) & {"GET", "POST"}:
            yield f"route {method} {rule.rule}"


def _abis() -> Iterator[str]:
    def types(fields: list[dict[str, Any]]) -> str:
        return ",".join(collapse_if_tuple(f) + " indexed" * f.get("indexed", False) for f in fields)

    for name in CONTRACTS:
        # A constructor belongs to its own code, which is kept while a deployment may need it. So
        # does all of an annex, since its calls are made at its panel and are promised there.
        first = load_artifact(at_version(name, 1)).abi
        first = [item for item in first if item["type"] == "constructor" or name == "panel_annex"]
        for item in [*first, *load_artifact(name).abi]:
            returns = f" -> {types(item['outputs'])}" if item.get("outputs") else ""
            signature = f"{item.get('name', '')}({types(item.get('inputs', []))})"
            yield f"abi {name} {item['type']} {signature}{returns}"


def main() -> None:
    promised = set(SURFACE.read_text().splitlines()) if SURFACE.exists() else set()
    SURFACE.write_text("".join(f"{line}\n" for line in sorted(promised | surface())))
    table = releases.released()
    for name in CONTRACTS:
        if fingerprints(name) not in table.setdefault(name, []):
            table[name].append(fingerprints(name))
    Path(releases.__file__).with_suffix(".json").write_text(json.dumps(table, indent=2) + "\n")


if __name__ == "__main__":
    main()
