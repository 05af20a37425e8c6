"""Puts the contracts on a chain, and takes up a deployment that was interrupted."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fairbit.bindings.panel_versions import CURRENT, Version
from fairbit.chain.addresses import checksummed
from fairbit.chain.creations import Create2, create_address
from fairbit.chain.fees import Meter
from fairbit.chain.keys import Key
from fairbit.chain.replies import to_bytes
from fairbit.chain.rpc import Chain
from fairbit.chain.wallet import MOST_NONCES, Wallet
from fairbit.deployment.arguments import constructor_arguments
from fairbit.deployment.cost import Cost, estimate_cost
from fairbit.deployment.file import Deployment, journal_path, save_panel
from fairbit.deployment.journal import Journal
from fairbit.deployment.plan import Order, Plan, plan_order, plan_panel
from fairbit.deployment.proxy import PROXY, create2_for, has_proxy, proxy_call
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
        *,
        direct: bool = False,
    ) -> "Deployer":
        """Resumes what was begun for `path`, or else plans anew: only a panel, if `existing` gives
        a deployment. `connect` is given the chain's id, if that is fixed. A new plan uses the
        deterministic deployment proxy where the chain has it, unless `direct`."""
        if path is not None:
            check_writable(path, "deployment file")
        if path is not None and journal_path(path).exists():
            journal = Journal.load(journal_path(path))
            journal.check_same(journal_path(path), key.address, order.flags)
            return cls(connect(journal.plan.chain_id), key, journal, path)
        base = existing()
        chain = connect(base.chain_id if base else None).never_go_back()
        plan = plan_order(chain, Meter(chain, key.address), order, base, direct=direct)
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
        send = self._send_to_proxy if self.plan.is_proxied(name) else self._send_directly
        is_spent = name not in nonces or self._chain.nonce(sender) > nonces[name]
        for _ in range(MOST_NONCES):
            # Only after the nonce is seen to be spent does an empty address prove anything.
            if address := self._find(name):
                return address
            free = self._chain.next_nonce(sender)
            if is_spent:
                nonces[name] = max(free, self._least_nonce(name))
                if self._path is not None:
                    self._journal.save(journal_path(self._path))
            elif nonces[name] > free + 1:
                raise FairbitError(
                    f"the {name} was sent with nonce {nonces[name]}, and the endpoint is only at"
                    f" {free}: check --rpc, or if the chain was reset, delete the .unfinished file"
                )
            if address := send(name, nonces[name]):
                return address
            is_spent = True
        if address := self._find(name):
            return address
        raise self.wallet.crowded_out()

    def _least_nonce(self, name: str) -> int:
        """Past those known to be spent. Anyone can create a contract through the proxy, so its
        being there does not show that its nonce was used, and a gap would hold up all the rest."""
        nonces = self._journal.nonces
        after = [nonces[n] + (not self.plan.is_proxied(n)) for n in self.made if n in nonces]
        return max([nonces.get(name, -1) + 1, *after])

    def _send_directly(self, name: str, nonce: int) -> str | None:
        """The new contract's address, or None if another transaction has the nonce."""
        if (receipt := self.wallet.attempt(self.plan.creation(name, self.made), nonce)) is None:
            return None
        if receipt.contract is None:
            raise FairbitError("the endpoint gave no address for a new contract")
        return receipt.contract

    def _send_to_proxy(self, name: str, nonce: int) -> str | None:
        """Whoever uses the salt first makes this call revert, but creates the same contract."""
        if not has_proxy(self._chain):  # the call would succeed, and create nothing
            raise FairbitError(
                f"the deployment proxy is no longer at {PROXY}: check --rpc, or if the chain was"
                " reset, delete the .unfinished file"
            )
        create2 = self._create2(name, nonce)
        try:
            return create2.address if self.wallet.attempt(proxy_call(create2), nonce) else None
        except FairbitError:
            with suppress(FairbitError):
                if address := self._find(name):
                    return address
            raise

    def _create2(self, name: str, nonce: int) -> Create2:
        return create2_for(self.wallet.address, nonce, self.plan.creation(name, self.made).data)

    def _find(self, name: str) -> str | None:
        """The same key may since have put another contract at the address, or other terms."""
        if (nonce := self._journal.nonces.get(name)) is None:
            return None
        if self.plan.is_proxied(name):
            address = self._create2(name, nonce).address
        else:
            address = checksummed(create_address(to_bytes(self.wallet.address), nonce))
        contract = self.plan.contracts[name](self._chain, address)
        artifact = self.plan.artifact(name)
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
    """Takes the fields of an `Order`, and creates each contract directly, so that no address
    depends on the code. Like `add_panel`, it leaves `chain` fit for a node."""
    own = Chain(chain.transport)
    return Deployer.open(lambda _: own, key, Order(**order), direct=True).finish()


def add_panel(
    chain: Chain,
    key: Key,
    deployment: Deployment,
    terms: PanelTerms,
    tip: int | None = None,
    version: Version = CURRENT,
) -> Deployment:
    own = Chain(chain.transport)
    plan = plan_panel(own, Meter(own, key.address), deployment, terms, tip)
    journal = Journal(key.address, {}, replace(plan, version=version.number))
    return Deployer(own, key, journal).finish()


def _deployment(plan: Plan, made: dict[str, str]) -> Deployment:
    addresses: dict[str, Any] = {name: at for name, at in made.items() if name != "panel_annex"}
    if isinstance(plan.base, Deployment):
        return replace(plan.base, **addresses)
    witness = plan.base.witness
    return Deployment(
        chain_id=plan.chain_id, witness=witness, block_time=plan.block_time, **addresses
    )
