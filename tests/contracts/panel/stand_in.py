"""A panel behind the steps of `Service`, so that consumers' tests run on both."""

from fairbit.protocol.panel.members import Seating
from tests.contracts.callees import callbacks
from tests.contracts.evm import ETHER
from tests.contracts.panel.rig import Panel
from tests.contracts.service import Frontage


class PanelService(Frontage):
    """Each round holds one request, so its number is its place."""

    def __init__(self, evm):
        self.evm = evm
        # With no interest, four members share a fee to the wei.
        self._panel = Panel(evm, cover=200 * ETHER, confirmations=4, rates={"interest": 0}).seated()
        self.coordinator = self._panel.contract

    def play(self, round, withheld=0):
        panel = self._panel
        assert panel.now.head == round
        output = panel.output(range(withheld, 4))
        if withheld:
            panel.withhold(*range(withheld))
        return output

    def fail(self, round):
        panel = self._panel
        panel.withhold(*range(4))
        self.deliver(round)
        for member, seat in enumerate(panel.now.seats):
            assert seat.seating is Seating.FORFEITED
            panel.join(member)

    void = fail

    def deliver(self, round):
        assert self._panel.now.head == round
        self._panel.deliver()
        for log in self.logged("CallbackSetAside"):
            self.coordinator.callBack(log["requestId"])
        return callbacks(self.evm)

    def first_id(self, round):
        return round

    def consumers_money(self):
        members = sum(seat.stake + seat.earnings + seat.burned for seat in self._panel.now.seats)
        return self.evm.balance(self.coordinator.address) - members
