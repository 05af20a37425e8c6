"""A node's settings. A flag beats the environment, which beats the TOML file."""

import difflib
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from fairbit.amounts import parse_amount
from fairbit.chain.addresses import ZERO_ADDRESS, parse_address
from fairbit.chain.failures import printable
from fairbit.errors import FairbitError
from fairbit.files import read_small_file
from fairbit.node.heads import FASTEST_POLL
from fairbit.node.policy import Policy

FORMAT_VERSION = 1
_SLOWEST_POLL = 60
_PREFIX = "FAIRBIT_"
# Read elsewhere. Secrets are among them, because they have no place in a file or an argument.
_OTHER_VARIABLES = (
    "FAIRBIT_CONFIG",
    "FAIRBIT_KEYSTORE_PASSWORD",
    "FAIRBIT_PRIVATE_KEY",
    "FAIRBIT_SEED",
)


@dataclass(frozen=True, kw_only=True, repr=False)  # the URLs may hold API keys and passwords
class Settings:
    policy: Policy
    rpc: tuple[str, ...] = ()
    rpc_timeout: int | None = None
    deployment: Path | None = None
    keystore: Path | None = None
    password_file: Path | None = None
    seed_file: Path | None = None
    metrics_port: int | None = None
    metrics_host: str = "127.0.0.1"
    log_format: str | None = None
    bus: tuple[str, ...] = ()
    bus_creds: Path | None = None
    bus_ca: Path | None = None
    bus_cert: Path | None = None


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise FairbitError("it must be text, in quotes")
    return value.strip()


def split_list(value: object) -> tuple[str, ...]:
    """A list, or text with commas or spaces between its items."""
    items = value if isinstance(value, list) else [value]
    return tuple(part for item in items for part in _text(item).replace(",", " ").split())


def _addresses(value: object) -> frozenset[str]:
    return frozenset(map(parse_address, split_list(value)))


def _amount(value: object) -> int:
    return parse_amount(str(value))


def _path(value: object) -> Path:
    return Path(_text(str(value) if isinstance(value, Path) else value)).expanduser()


def _whole(least: int, most: int) -> Callable[[object], int]:
    def parse(value: object) -> int:
        digits = str(value).strip()
        if not (digits.isdecimal() and len(digits) < 12 and least <= int(digits) <= most):
            raise FairbitError(f"it must be a whole number from {least} to {most}")
        return int(digits)

    return parse


def _poll(value: object) -> float:
    text = str(value).strip()
    if not (
        re.fullmatch(r"[0-9]*\.?[0-9]+", text) and FASTEST_POLL <= float(text) <= _SLOWEST_POLL
    ):
        raise FairbitError(f"it must be a number of seconds from {FASTEST_POLL} to {_SLOWEST_POLL}")
    return float(text)


def _payee(value: object) -> str:
    if (address := parse_address(_text(value))) == ZERO_ADDRESS:
        raise FairbitError("the contracts do not pay the zero address")
    return address


def _switch(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "false", "1", "0"):
        raise FairbitError("it must be true or false")
    return word in ("true", "1")


def _log_format(value: object) -> str:
    if value not in ("json", "text"):
        raise FairbitError("it must be json or text")
    return str(value)


_PARSERS: dict[str, Callable[[object], Any]] = {
    "rpc": split_list,
    "rpc_timeout": _whole(1, 120),
    "deployment": _path,
    "keystore": _path,
    "password_file": _path,
    "seed_file": _path,
    "metrics_port": _whole(0, 65535),
    "metrics_host": _text,
    "log_format": _log_format,
    "serve": _addresses,
    "attend": _addresses,
    "max_deposit": _amount,
    "max_exposure": _amount,
    "max_daily_loss": _amount,
    "censorship_cost": _amount,
    "max_lock": _whole(1, 2 * 365 * 86400),
    "confirmations": _whole(1, 10_000),
    "peers": _whole(1, 100_000),
    "margin": _whole(0, 10_000),
    "interest": _whole(0, 10_000),
    "gas_spike": _whole(1, 10_000),
    "pay_to": _payee,
    "poll": _poll,
    "standby_for": lambda value: parse_address(_text(value)),
    "panel": _switch,
    "member": lambda value: parse_address(_text(value)),
    "panel_stay": _switch,
    "bus": split_list,
    "bus_creds": _path,
    "bus_ca": _path,
    "bus_cert": _path,
}
NAMES = tuple(_PARSERS)


def load_settings(
    config: Path | None, environment: Mapping[str, str], flags: Mapping[str, object]
) -> Settings:
    """`flags` maps names to what was typed, or to None."""
    values = _from_file(config) if config is not None else {}
    _refuse_misspelt_variables(environment)
    for name in NAMES:
        if environment.get(_variable(name)):
            values[name] = _parse(name, environment[_variable(name)], _variable(name))
        if flags.get(name) not in (None, []):
            values[name] = _parse(name, flags[name], "--" + name.replace("_", "-"))
    if "panel" not in values and (values.get("bus") or values.get("panel_stay")):
        raise FairbitError("--bus and --panel-stay are for a panel's member: add --panel")
    if "member" in values and not values.get("panel"):
        raise FairbitError("--member names a seat on the panel: add --panel")
    policy = {f.name: values.pop(f.name) for f in fields(Policy) if f.name in values}
    return Settings(policy=Policy(**policy), **values)


def _from_file(path: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(read_small_file(path, "settings file"))
    except (ValueError, RecursionError) as error:
        raise FairbitError(f"{path} is not valid TOML: {printable(str(error))}") from None
    if str(table.pop("version", FORMAT_VERSION)) != str(FORMAT_VERSION):
        raise FairbitError(f"{path} has a version that this release does not know: upgrade Fairbit")
    values = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name in values:
            raise FairbitError(f"{path} sets {key} twice: remove one")
        if name not in _PARSERS:
            close = _closest(name.lower(), NAMES, 0.6)
            remedy = f"did you mean {close}?" if close else "see `fairbit node --help`"
            raise FairbitError(f"{path} has an unknown setting {printable(key, 30)!r}: {remedy}")
        parsed = _parse(name, value, f"{key} in {path}")
        values[name] = path.parent / parsed if isinstance(parsed, Path) else parsed
    return values


def _refuse_misspelt_variables(environment: Mapping[str, str]) -> None:
    """Others may share the prefix, so only a near miss of a real name is taken for a slip."""
    known = [name.removeprefix(_PREFIX) for name in (*map(_variable, NAMES), *_OTHER_VARIABLES)]
    for variable in environment:
        name = variable.removeprefix(_PREFIX)
        if name == variable or name in known:
            continue
        cut_short = (real for real in known if real.startswith(f"{name}_"))
        if close := _closest(name.upper(), known, 0.8) or next(cut_short, None):
            raise FairbitError(f"{variable} is not a setting: did you mean {_PREFIX}{close}?")


def unused_tls_files(settings: Settings) -> str | None:
    """A warning. It is not an error, because a member that fails to start can lose its stake."""
    flags = {"--bus-ca": settings.bus_ca, "--bus-cert": settings.bus_cert}
    given = [flag for flag, path in flags.items() if path is not None]
    if not given or any(url.lower().startswith("tls://") for url in settings.bus):
        return None
    verb, pronoun = ("has", "it") if len(given) == 1 else ("have", "them")
    return (
        f"{' and '.join(given)} {verb} no effect without a tls:// broker, and nats:// may send a"
        f" password in clear: write tls:// in --bus, or remove {pronoun}"
    )


def _variable(name: str) -> str:
    return _PREFIX + ("RPC_URL" if name == "rpc" else name.upper())


def _closest(name: str, known: Iterable[str], cutoff: float) -> str | None:
    return next(iter(difflib.get_close_matches(name, known, 1, cutoff)), None)


def _parse(name: str, value: object, source: str) -> Any:
    try:
        return _PARSERS[name](value)
    except FairbitError as error:
        raise FairbitError(f"{source} is wrong: {error}") from None
