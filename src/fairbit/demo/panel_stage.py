"""Plays requests on a panel in a rehearsal, and notes what the bus and the chain showed."""

from dataclasses import dataclass
from typing import Any

from fairbit.bindings.panel import Snapshot
from fairbit.chain.rpc import Receipt
from fairbit.node.panel.bus import subject_of
from fairbit.node.panel.pool import Pool
from fairbit.protocol import Status, utilities
from fairbit.rehearsal import Rehearsal

PANEL_COVER = 10**18
COVER = PANEL_COVER // 2


@dataclass(frozen=True)
class Part:
    """One member's, in one request. Amounts are wei."""

    address: str
    secret: int | None
    points: int | None
    earned: int
    lost: int
    """Of its stake."""


@dataclass(frozen=True)
class PanelScene:
    id: int
    status: Status
    word: int
    damages: int
    parts: list[Part]
    receipts: list[Receipt]
    """Of all that members sent for it."""
    requested_in: int
    before: Snapshot
    after: Snapshot

    @property
    def gas(self) -> int:
        return sum(receipt.gas_used for receipt in self.receipts)

    @property
    def blocks(self) -> int:
        return self.receipts[-1].block_number - self.requested_in

    def document(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "status": self.status.word,
            "word": str(self.word),
            "cover": str(COVER),
            "damages": str(self.damages),
            "transactions": len(self.receipts),
            "gas": self.gas,
            "blocks": self.blocks,
            "members": [
                {
                    "address": part.address,
                    "secret": None if part.secret is None else str(part.secret),
                    "points": part.points,
                    "earned": str(part.earned),
                    "lost": str(part.lost),
                    "standing": seat.seating.word,
                }
                for part, seat in zip(self.parts, self.after.seats, strict=True)
            ],
        }


class PanelStage:
    def __init__(self, rehearsal: Rehearsal) -> None:
        self._rehearsal = rehearsal
        self.panel = panel = rehearsal.add_panel(PANEL_COVER)
        self._wallet = rehearsal.contracts.wallet(rehearsal.users[0])
        self._heard = Pool([*map(panel.linker, range(len(panel.terms.members)))])
        rehearsal.bus.listen(subject_of(rehearsal.chain.id, panel.address), self._heard.offer)

    def play(self, *, withholding: bool = False) -> PanelScene:
        """The one who withholds is the last member."""
        stage, panel = self._rehearsal, self.panel
        # A block is slow while members watch it, so they are away whenever they would only wait.
        stage.online = []
        price = panel.quote(1, COVER, 0)
        receipt = self._wallet.transact(
            panel.prepare("requestRandomness", 1, COVER, 0, value=price)
        )
        id = panel.events("RandomnessRequested", receipt.logs)[0]["requestId"]
        before, first = panel.snapshot(), len(stage.sent)
        self._heard.anchor(before)
        stage.online = players = stage.nodes[:-1] if withholding else list(stage.nodes)
        if withholding:
            stage.run_until(lambda: panel.snapshot().deadline)
            deadline, stage.online = panel.snapshot().deadline or 0, []
            stage.run_until(lambda: stage.chain.block().timestamp > deadline, panel.terms.window)
            stage.online = players
        stage.run_until(lambda: panel.standing(id).status)

        after = panel.snapshot()
        return PanelScene(
            id=id,
            status=panel.standing(id).status,
            word=panel.read("getWords", id)[0],
            damages=panel.read("damagesOf", id),
            parts=self._parts(before, after),
            receipts=[r for hash in stage.sent[first:] if (r := stage.chain.receipt(hash))],
            requested_in=receipt.block_number,
            before=before,
            after=after,
        )

    def _parts(self, before: Snapshot, after: Snapshot) -> list[Part]:
        secrets = {
            member: int.from_bytes(opening.secret)
            for member in before.roster
            for opening in self._heard.run(member, before.link_of(member), 1)
        }
        points = utilities({member + 1: secret for member, secret in secrets.items()}, 256)
        return [
            Part(
                address=before.terms.members[member],
                secret=secrets.get(member),
                points=points.get(member + 1),
                earned=now.earnings - then.earnings,
                lost=then.stake - now.stake,
            )
            for member, (then, now) in enumerate(zip(before.seats, after.seats, strict=True))
        ]
