"""A draw on anvil whose participants a test moves by hand."""

import io

from fairbit.draw.lists import read_list
from fairbit.draw.organising import Order, Organiser
from fairbit.draw.reading import Reading
from fairbit.draw.rules import Rules
from fairbit.explorer.app import create_app
from tests.rigs.player import play

NAMES = [f"entrant{n}@example.org" for n in range(40)]
TITLE = "Spring raffle"


def upload(net, route, receipt, entrants, **fields):
    """Posts the two files to an explorer of that chain."""
    files = {"receipt": receipt, "list": entrants}
    data = {name: (io.BytesIO(file.read_bytes()), name) for name, file in files.items()}
    return create_app(net.contracts).test_client().post(route, data=data | fields)


class Drawing:
    def __init__(self, net, title=TITLE):
        self.net = net
        self.title = title
        self.list = net.folder / "entrants.txt"
        self.list.write_text("\n".join(NAMES))
        self.receipt = net.folder / "receipt.json"

    def begin(self, witness=None, worth=None, fee=None, **options):
        """Makes the request, as a `fairbit draw` that was then killed would have."""
        listed = read_list(self.list, reading := Reading(**options))
        order = Order(
            title=self.title,
            rules=Rules(3, 2),
            reading=reading,
            listed=listed,
            witness=witness,
            worth=worth,
            fee=fee,
        )
        return Organiser(self.net.contracts, self.net.account("client").key, order).begin()[0]

    def complete(self, witness=None, **players):
        play(self.net, self.begin(witness).last.id, **players)
        outcome = self.draw()
        assert outcome.code == 0, outcome
        return outcome.json

    def draw(self, *flags):
        usual = ("--title", self.title, "--winners", 3, "--reserves", 2, "--receipt", self.receipt)
        return self.net.run("draw", self.list, *usual, "--json", *flags)

    def verify(self, *flags, url=None):
        env = {"FAIRBIT_DEPLOYMENT": "", "FAIRBIT_RPC_URL": url or self.net.url}
        return self.net.run("verify", self.receipt, self.list, *flags, account=None, env=env)
