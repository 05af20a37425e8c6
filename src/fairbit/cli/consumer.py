from dataclasses import dataclass
from typing import Annotated

import typer

from fairbit.amounts import format_amount
from fairbit.bindings.abi import Contract
from fairbit.callbacks.owners import naming_who_may, owner_of, who_speaks_for
from fairbit.callbacks.pending import explain_pending, find_pending
from fairbit.callbacks.service import Service
from fairbit.callbacks.subscriptions import Subscription, read_subscription
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import Recipient, address_argument, amount_argument
from fairbit.cli.output import warn
from fairbit.cli.subscription import COVER, check_service_cover, cover_row
from fairbit.errors import FairbitError

app = typer.Typer(help="Manage a direct-funding or Entropy consumer, as its owner().")

Address = Annotated[str, address_argument()]
Entropy = Annotated[bool, typer.Option("--entropy", help="It uses the Entropy adapter.")]

# The flags that choose each contract of a deployment that keeps consumers' credit.
_FLAGS = {"wrapper": "neither --panel nor --entropy", "panel_wrapper": "--panel"}
_FLAGS["entropy"] = "--entropy"


@dataclass(frozen=True)
class _Consumer:
    link: Connection
    address: str
    through: str
    """The wrapper or the adapter, by its name in the deployment file."""

    @classmethod
    def open(cls, link: Connection, address: str, entropy: bool) -> "_Consumer":
        if entropy and link.panel:
            raise FairbitError("the Entropy adapter has its own service: leave out --panel")
        wrapper = "panel_wrapper" if link.panel else "wrapper"
        return cls(link, address, "entropy" if entropy else wrapper)

    @property
    def relay(self) -> Contract:
        contract: Contract = getattr(self.link.contracts, self.through)
        return contract

    @property
    def service(self) -> Service:
        contracts = self.link.contracts
        return Service.of_entropy(contracts) if self.through == "entropy" else self.link.service

    def subscription(self) -> Subscription | None:
        id = self.relay.read("subscriptionOf", self.address)
        return read_subscription(self.service, id) if id else None

    def elsewhere(self) -> str | None:
        """A warning, if only another of the deployment's contracts knows it."""
        contracts = self.link.contracts
        names = (name for name in _FLAGS if getattr(contracts.deployment, name))
        used = [n for n in names if getattr(contracts, n).read("subscriptionOf", self.address)]
        if not used or self.through in used:
            return None
        return (
            f'{self.address} has used the "{used[0]}" and not the "{self.through}": for that one,'
            f" pass {_FLAGS[used[0]]}"
        )

    def send(self, function: str, *arguments: object) -> None:
        call, chain = self.relay.prepare(function, self.address, *arguments), self.relay.chain
        with naming_who_may(lambda: f": {who_speaks_for(chain, self.address)}"):
            self.link.wallet.transact(call)


@app.command()
@connected(signs=False, either=True)
def show(link: Connection, address: Address, entropy: Entropy = False) -> None:
    """Show a consumer's credit, cover and pending requests."""
    consumer = _Consumer.open(link, address, entropy)
    warn(consumer.elsewhere())
    _show(consumer)


@app.command(help=COVER)
@connected(signs=True, either=True)
def cover(
    link: Connection,
    address: Address,
    amount: Annotated[int, amount_argument()],
    entropy: Entropy = False,
) -> None:
    consumer = _Consumer.open(link, address, entropy)
    check_service_cover(consumer.service, amount)
    warn(consumer.elsewhere())
    consumer.send("setCover", amount)
    _show(consumer)


@app.command()
@connected(signs=True, either=True)
def collect(
    link: Connection, address: Address, to: Recipient = None, entropy: Entropy = False
) -> None:
    """Pay out a consumer's credit, which includes its damages."""
    consumer, recipient = _Consumer.open(link, address, entropy), to or link.wallet.address
    if (found := consumer.subscription()) is None:
        unknown = f'{address} has never used the "{consumer.through}", so it has no credit'
        raise FairbitError(consumer.elsewhere() or unknown)
    if found.balance:
        consumer.send("refund", recipient)
    link.show(
        {"consumer": address, "paid": str(found.balance), "to": recipient},
        {"consumer": address, "paid": f"{format_amount(found.balance)} to {recipient}"},
    )


@app.command("entropy")
@connected(signs=True)
def entropy_settings(
    link: Connection,
    address: Address,
    gas_limit: Annotated[
        int | None,
        typer.Option(
            min=0, max=2**32 - 1, metavar="GAS", help="Its default callback gas. 0 for the usual."
        ),
    ] = None,
    spend_credit: Annotated[
        bool | None,
        typer.Option(
            "--spend-credit/--keep-credit",
            help="Take its credit off its fees, which then change with every request.",
        ),
    ] = None,
) -> None:
    """Change the settings of an Entropy consumer."""
    if gas_limit is None and spend_credit is None:
        raise FairbitError("nothing to change: pass --gas-limit, --spend-credit or --keep-credit")
    consumer = _Consumer(link, address, "entropy")
    if gas_limit is not None:
        consumer.send("setGasLimit", gas_limit)
    if spend_credit is not None:
        consumer.send("setSpendsCredit", spend_credit)
    _show(consumer)


def _show(consumer: _Consumer) -> None:
    service, relay, address = consumer.service, consumer.relay, consumer.address
    found = consumer.subscription()
    credit, cover, requests, count = (
        (found.balance, found.cover, found.requests, found.pending) if found else (0, 0, 0, 0)
    )
    pending = find_pending(service, found) if found else []
    owner = owner_of(relay.chain, address)
    document: dict[str, object] = {
        "consumer": address,
        "owner": owner,
        "through": relay.address,
        "service": service.name,
        "credit": str(credit),
        "cover": str(cover),
        "requests": requests,
        "pending": count,
        "pending_ids": [request.id for request in pending],
    }
    rows: dict[str, object] = {
        "consumer": address,
        "owner()": owner or "none",
        "through": f'the "{consumer.through}" at {relay.address}, on the {service.name}',
        "credit": format_amount(credit),
        "cover": cover_row(cover),
        "requests": f"{requests}, of which {count} pending",
        "pending": explain_pending(service, pending, count) or None,
    }
    if consumer.through == "entropy":
        gas, spends = relay.read("settingsOf", address)
        document |= {"gas_limit": gas, "spends_credit": spends}
        rows["callback gas"] = f"at least {gas}"
        rows["fees"] = "less its credit" if spends else "in full, whatever its credit"
    consumer.link.show(document, rows)
