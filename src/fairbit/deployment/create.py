"""Puts the contracts on a chain, and takes up a deployment that was interrupted."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fairbit.artifacts.loader import load_artifact
from fairbit.chain.addresses import checksummed
from fairbit.chain.creations import create_address
from fairbit.chain.fees import Meter
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
from fairbit.chain.transport import to_bytes
from fairbit.chain.wallet import MOST_NONCES, Wallet
from fairbit.deployment.arguments import constructor_arguments
from fairbit.deployment.cost import Cost, estimate_cost
from fairbit.deployment.file import Deployment, journal_path, save_panel
from fairbit.deployment.journal import Journal
from fairbit.deployment.plan import Order, Plan, plan_order, plan_panel
from fairbit.errors import FairbitError
from fairbit.files import check_writable
from fairbit.protocol.panel.terms import PanelTerms


class Deployer:
    """Nothing is sent or written before `finish`. Without a `path` nothing is written at all."""

    def __init__(self, chain: Chain, key: Key, journal: Journal, path: Path | None = None) -> None:
        self.plan = journal.plan
        self.wallet = Wallet(chain, key, self.plan.block_time)
        self.made: dict[str, str] = {}
        """The addresses of the plan's contracts that exist."""
        self._chain = chain
        self._journal = journal
        self._path = path
        for name in self.plan.contracts:
            if (address := self._find(name)) is None:
                break
            self.made[name] = address

    @classmethod
    def open(
        cls,
        connect: Callable[[int | None], Chain],
        key: Key,
        order: Order,
        path: Path | None = None,
        existing: Callable[[], Deployment | None] = lambda: None,
    ) -> "Deployer":
        """Resumes what was begun for `path`, or else plans anew: only a panel, if `existing` gives
        a deployment. `connect` is given the chain's id, if that is fixed."""
        if path is not None:
            check_writable(path, "deployment file")
        if path is not None and journal_path(path).exists():
            journal = Journal.load(journal_path(path))
            journal.check_same(journal_path(path), key.address, order.flags)
            return cls(connect(journal.plan.chain_id), key, journal, path)
        base = existing()
        chain = connect(base.chain_id if base else None).never_go_back()
        plan = plan_order(chain, Meter(chain, key.address), order, base)
        return cls(chain, key, Journal(key.address, order.flags, plan), path)

    @property
    def is_begun(self) -> bool:
        return bool(self._journal.nonces)

    def cost(self) -> Cost:
        return estimate_cost(self.wallet, self.plan, self._remaining())

    def finish(self) -> Deployment:
        # A creation that may be on its way needs no more funds, and the balance may show it paid.
        unsent = [name for name in self._remaining() if name not in self._journal.nonces]
        # Half a deployment is of no use, so the whole must be affordable before any of it is sent.
        if unsent:
            self.wallet.require(estimate_cost(self.wallet, self.plan, unsent).needed)
        for name in self._remaining():
            self.made[name] = self._create(name)
        deployment = _deployment(self.plan, self.made)
        if self._path is not None:
            self._write(self._path, deployment)
        return deployment

    def _remaining(self) -> list[str]:
        return [name for name in self.plan.contracts if name not in self.made]

    def _create(self, name: str) -> str:
        sender, nonces = self.wallet.address, self._journal.nonces
        creation = self.plan.creation(name, self.made)
        is_spent = name not in nonces or self._chain.nonce(sender) > nonces[name]
        for _ in range(MOST_NONCES):
            # Only after the nonce is seen to be spent does an empty address prove anything.
            if address := self._find(name):
                return address
            free = self._chain.next_nonce(sender)
            if is_spent:
                earlier = [nonces[n] for n in (*self.made, name) if n in nonces]
                nonces[name] = max(free, max(earlier, default=-1) + 1)
                if self._path is not None:
                    self._journal.save(journal_path(self._path))
            elif nonces[name] > free + 1:
                raise FairbitError(
                    f"the {name} was sent with nonce {nonces[name]}, and the endpoint is only at"
                    f" {free}: check --rpc, or if the chain was reset, delete the .unfinished file"
                )
            if receipt := self.wallet.attempt(creation, nonces[name]):
                if receipt.contract is None:
                    raise FairbitError("the endpoint gave no address for a new contract")
                return receipt.contract
            is_spent = True
        if address := self._find(name):
            return address
        raise self.wallet.crowded_out()

    def _find(self, name: str) -> str | None:
        """The same key may since have put another contract at the address, or other terms."""
        if (nonce := self._journal.nonces.get(name)) is None:
            return None
        address = checksummed(create_address(to_bytes(self.wallet.address), nonce))
        contract = self.plan.contracts[name](self._chain, address)
        artifact = load_artifact(contract.artifact)
        if not self._chain.code(address).startswith(artifact.runtime_code):
            return None
        created_by = artifact.init_code + constructor_arguments(contract)
        return address if created_by == self.plan.creation(name, self.made).data else None

    def _write(self, path: Path, deployment: Deployment) -> None:
        if isinstance(self.plan.base, Deployment):
            save_panel(path, deployment)
        else:
            deployment.save(path)
        with suppress(OSError):  # one that is left only has the next run write the same file
            journal_path(path).unlink()


def deploy_contracts(chain: Chain, key: Key, **order: Any) -> Deployment:
    """Takes the fields of an `Order`. Like `add_panel`, it leaves `chain` fit for a node."""
    return Deployer.open(lambda _: Chain(chain.transport), key, Order(**order)).finish()


def add_panel(
    chain: Chain, key: Key, deployment: Deployment, terms: PanelTerms, tip: int | None = None
) -> Deployment:
    own = Chain(chain.transport)
    plan = plan_panel(own, Meter(own, key.address), deployment, terms, tip)
    return Deployer(own, key, Journal(key.address, {}, plan)).finish()


def _deployment(plan: Plan, made: dict[str, str]) -> Deployment:
    addresses: dict[str, Any] = {name: at for name, at in made.items() if name != "panel_annex"}
    if isinstance(plan.base, Deployment):
        return replace(plan.base, **addresses)
    witness = plan.base.witness
    return Deployment(
        chain_id=plan.chain_id, witness=witness, block_time=plan.block_time, **addresses
    )
