import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from fairbit.amounts import format_amount
from fairbit.chain.keys import Key, parse_hex32
from fairbit.cli import options
from fairbit.cli.output import show
from fairbit.errors import FairbitError
from fairbit.files import read_small_file
from fairbit.node.duty import Finding
from fairbit.node.launch import Launch
from fairbit.node.log import logging_to
from fairbit.node.seed import seed_of
from fairbit.node.settings import NAMES, Settings, load_settings
from fairbit.node.totals import Totals


def _setting(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


Text = str | None
Texts = list[str] | None


def node(
    context: typer.Context,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", envvar="FAIRBIT_CONFIG", help="TOML settings.")
    ] = None,
    serve: Annotated[
        Texts, _setting("CLIENT", "Join all this client's requests, whatever they pay.")
    ] = None,
    attend: Annotated[
        Texts, _setting("CLIENT", "Join all this client's requests that pay for a seat.")
    ] = None,
    max_deposit: Annotated[Text, _setting("AMOUNT", "For one seat. Default: 10% of funds.")] = None,
    max_exposure: Annotated[
        Text, _setting("AMOUNT", "All deposits. Default: 50% of funds.")
    ] = None,
    max_daily_loss: Annotated[
        Text, _setting("AMOUNT", "Take no new seat past it. Default: 5% of funds.")
    ] = None,
    censorship_cost: Annotated[
        Text, _setting("AMOUNT", "Your estimate for one block. Default: the cost of filling it.")
    ] = None,
    max_lock: Annotated[
        Text, _setting("SECONDS", "Longest request to join. Default: 3600.")
    ] = None,
    confirmations: Annotated[
        Text, _setting("N", "Blocks after registration before any secret is sent. Default: 1.")
    ] = None,
    peers: Annotated[
        Text, _setting("N", "Leave requests to chance, among N nodes. Default: join all.")
    ] = None,
    margin: Annotated[Text, _setting("PERCENT", "Profit wanted over costs. Default: 25.")] = None,
    interest: Annotated[Text, _setting("PERCENT", "Yearly cost of capital. Default: 10.")] = None,
    gas_spike: Annotated[
        Text, _setting("N", "Keep gas to reveal at N times today's price. Default: 20.")
    ] = None,
    pay_to: Annotated[
        Text, _setting("ADDRESS", "Gets all earnings, and returned deposits. Default: the node.")
    ] = None,
    poll: Annotated[
        Text, _setting("SECONDS", "Between looks at the chain. Default: by its block time.")
    ] = None,
    standby_for: Annotated[
        Text, _setting("ADDRESS", "Only reveal for this participant, if it does not.")
    ] = None,
    panel: Annotated[
        bool | None,
        typer.Option("--panel", help="Also serve a seat on the panel, on the panel's terms."),
    ] = None,
    member: Annotated[
        Text, _setting("ADDRESS", "The member that has named this key as its operator.")
    ] = None,
    panel_stay: Annotated[
        bool | None, typer.Option("--panel-stay", help="Keep the seat on SIGTERM, for a restart.")
    ] = None,
    bus: Annotated[Texts, _setting("URL", "A NATS broker for the panel. Repeat for more.")] = None,
    bus_creds: Annotated[Text, _setting("FILE", "NATS credentials, or an NKey seed.")] = None,
    bus_ca: Annotated[Text, _setting("FILE", "Certificates to trust for tls:// brokers.")] = None,
    bus_cert: Annotated[Text, _setting("FILE", "This node's TLS certificate and key.")] = None,
    seed_file: Annotated[
        Text, _setting("FILE", "The seed, or FAIRBIT_SEED. Default: derived from the key.")
    ] = None,
    export_seed: Annotated[
        Path | None, _setting("FILE", "Write the seed for a standby to a new file, and exit.")
    ] = None,
    metrics_port: Annotated[Text, _setting("PORT", "Serve /metrics and /health.")] = None,
    metrics_host: Annotated[Text, _setting("HOST", "Default: 127.0.0.1.")] = None,
    log_format: Annotated[Text, _setting("json|text", "Default: text on a terminal.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Run the pre-flight check only.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Decide, and send nothing.")] = False,
    rpc: Annotated[Texts, _setting("URL", "JSON-RPC endpoint. Repeat for fallbacks.")] = None,
    rpc_timeout: Annotated[Text, _setting("SECONDS", "Default: half a block, 2 to 10.")] = None,
    deployment: Annotated[Text, _setting("FILE", "Deployment file.")] = None,
    keystore: Annotated[Text, _setting("FILE", "JSON keystore, or FAIRBIT_PRIVATE_KEY.")] = None,
    password_file: Annotated[Text, _setting("FILE", "The keystore's password.")] = None,
    as_json: options.Json = False,
) -> None:
    """Take part in requests and earn their fees.

    Each setting can also be a key in the TOML file, or a variable such as FAIRBIT_MAX_DEPOSIT.
    SIGTERM or Ctrl-C finishes the seats that are held, and leaves the panel. A second one exits
    at once.
    """
    flags = {name: context.params[name] for name in NAMES}
    flags |= {"serve": serve, "attend": attend, "rpc": rpc, "bus": bus}
    settings = load_settings(config, os.environ, flags)
    key = options.load_key(settings.keystore, settings.password_file)
    seed = _load_seed(settings, key)
    if export_seed is not None:
        _write_seed(export_seed, seed)
        written = {
            "participant": settings.policy.standby_for or key.address,
            "file": str(export_seed),
        }
        show(as_json, written, written)
        return
    urls = options.urls(settings.rpc)
    launch = Launch(urls, options.load_deployment(settings.deployment), settings, key)
    if check:
        _show_findings(launch.check(seed), as_json)
        return
    log_format = settings.log_format or ("text" if sys.stderr.isatty() else "json")
    with logging_to(sys.stderr, as_json=log_format == "json"):
        totals = launch.run(seed, dry_run)
    _show_totals(totals, as_json)


def _load_seed(settings: Settings, key: Key) -> bytes:
    if settings.seed_file is not None:
        return parse_hex32(read_small_file(settings.seed_file, "seed file"), "the seed file's text")
    if seed := os.environ.get("FAIRBIT_SEED"):
        return parse_hex32(seed, "FAIRBIT_SEED")
    if settings.policy.standby_for is not None:
        raise FairbitError(
            "a standby needs its primary's seed: run `fairbit node --export-seed FILE` there,"
            " and pass --seed-file FILE here"
        )
    return seed_of(key)


def _write_seed(path: Path, seed: bytes) -> None:
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(seed.hex() + "\n")
    except OSError as error:
        raise FairbitError(f"cannot write the seed to {path}: {error.strerror}") from None


def _show_findings(findings: list[Finding], as_json: bool) -> None:
    failed = [finding for finding in findings if not finding.ok]
    show(
        as_json,
        {"ok": not failed, "checks": [asdict(finding) for finding in findings]},
        {f.check: f"{'ok' if f.ok else 'FAILED'}: {f.detail}" for f in findings},
    )
    if failed:
        raise FairbitError(f"the check of {failed[0].check} failed: {failed[0].detail}")


def _show_totals(totals: Totals, as_json: bool) -> None:
    counts = {"seats": totals.seats, "skipped": totals.skipped, "forfeits": totals.forfeits}
    sums = {"earned": totals.earned, "gas_spent": totals.gas_spent, "forfeited": totals.forfeited}
    show(
        as_json,
        counts | {name: str(wei) for name, wei in sums.items()},
        counts | {name.replace("_", " "): format_amount(wei) for name, wei in sums.items()},
    )
