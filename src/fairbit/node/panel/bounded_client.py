"""A NATS client that holds only so much of one message.

nats-py would hold as much as a broker chose to send, and has no setting for that. The bound
replaces its private parser, so it is checked at the start and again on each connection.
"""

import asyncio

from nats.aio.client import Client
from nats.errors import ProtocolError
from nats.protocol.parser import Parser

from fairbit.errors import FairbitError

MOST_BUFFERED = 2**21


class UnboundedLibrary(FairbitError):
    def __init__(self) -> None:
        super().__init__(
            "Fairbit cannot limit how much memory a broker takes with this version of nats-py:"
            " install nats-py 2.17.0, or leave out --bus"
        )


class _BoundedParser(Parser):
    was_fed = False

    async def parse(self, data: bytes = b"") -> None:
        self.was_fed = True
        if len(self.buf) > MOST_BUFFERED:
            raise ProtocolError
        await super().parse(data)


class BoundedClient(Client):
    def __init__(self) -> None:
        super().__init__()
        if not isinstance(getattr(self, "_ps", None), Parser):
            raise UnboundedLibrary
        self._ps = self._bounded_parser = _BoundedParser(self)

    def check_connection(self) -> None:
        """Raises unless replies pass through the bound. Call it after a ping has been answered."""
        if not self._bounded_parser.was_fed:
            raise UnboundedLibrary


def check_library() -> None:
    """Raises unless the installed nats-py takes the bound, and the bound stops a long message."""

    async def overfill() -> None:
        parser = BoundedClient()._bounded_parser
        await parser.parse(b"MSG subject 1 %d\r\n" % (2 * MOST_BUFFERED))
        await parser.parse(bytes(MOST_BUFFERED + 1))
        await parser.parse(bytes(1))

    try:
        asyncio.run(overfill())
    except ProtocolError:
        return
    except (AttributeError, TypeError):
        pass  # the parser has another shape
    raise UnboundedLibrary
