import time
from contextlib import suppress
from typing import Annotated

import typer

from fairbit.chain.failures import RpcError
from fairbit.chain.transport import WrongChain
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import EXPLORER_PORT
from fairbit.cli.output import progress


@connected(signs=False)
def explorer(
    link: Connection,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="P")] = EXPLORER_PORT,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
) -> None:
    """Serve read-only web pages for a deployment. Needs no key."""
    from fairbit.explorer.server import listening, serve  # no other command needs a web framework

    contracts = link.open()
    try:
        contracts.generator.check_code()
    except WrongChain:
        raise
    except RpcError as error:
        progress(f"warning: {error}")
    with suppress(KeyboardInterrupt), listening(host, port) as listener:
        url = serve(contracts, listener)
        link.show({"url": url}, {"explorer": url})
        while True:
            time.sleep(3600)
