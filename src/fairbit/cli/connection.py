"""Gives a command the options that reach a deployment, and opens it when it is first needed."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any

from fairbit.callbacks.service import Service
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
from fairbit.chain.wallet import Wallet
from fairbit.cli import options
from fairbit.cli.output import show
from fairbit.client import Client
from fairbit.deployment.checked import Contracts

Command = Callable[..., None]
_SIGNING = ("keystore", "password_file")


@dataclass(kw_only=True, repr=False)  # the URLs may hold API keys
class Connection:
    rpc: options.Rpc = None
    deployment_file: options.DeploymentFile = None
    keystore: options.Keystore = None
    password_file: options.PasswordFile = None
    panel: options.OnPanel = False
    as_json: options.Json = False

    @cached_property
    def contracts(self) -> Contracts:
        contracts = self.open()
        contracts.chain.never_go_back()
        return contracts

    def open(self) -> Contracts:
        """For a server, whose reads must never wait."""
        endpoints = options.urls(self.rpc)
        deployment = options.load_deployment(self.deployment_file)
        chain = Chain.connect(endpoints, deployment.chain_id, deployment.block_time)
        return Contracts(chain, deployment)

    @property
    def service(self) -> Service:
        return Service(self.contracts, self.panel)

    @cached_property
    def key(self) -> Key:
        return options.load_key(self.keystore, self.password_file)

    @cached_property
    def wallet(self) -> Wallet:
        return self.contracts.wallet(self.key)

    def client(self, *, signs: bool) -> Client:
        return Client(self.contracts.chain, self.contracts.deployment, self.key if signs else None)

    def show(self, document: Mapping[str, Any], rows: Mapping[str, object]) -> None:
        show(self.as_json, document, rows)


def connected(*, signs: bool, either: bool = False) -> Callable[[Command], Command]:
    """Replaces a command's first parameter, a `Connection`, with the options that make one.
    A command that works on `either` service gets `--panel` too."""
    shared = {
        name: parameter
        for name, parameter in inspect.signature(Connection).parameters.items()
        if (signs or name not in _SIGNING) and (either or name != "panel")
    }

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            command(Connection(**{name: arguments.pop(name) for name in shared}), **arguments)

        _, *own = inspect.signature(command).parameters.values()
        signature = inspect.Signature([*own, *shared.values()])
        vars(run)["__signature__"] = signature
        run.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
        return run

    return decorate
