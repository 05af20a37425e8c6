"""`fairbit dev` as a process, on an anvil that it starts or on Hardhat."""

import os
import subprocess
from contextlib import ExitStack, contextmanager

from fairbit import Deployment
from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.dev.local_chain import is_listening
from tests.rigs.listener import Listener
from tests.rigs.processes import Process, clean_environment
from tests.rigs.testnet import ROOT, Account, Testnet, free_port, wait_until

NPM_BINARIES = ROOT / "tools/node_modules/.bin"


@contextmanager
def hardhat(folder, port):
    folder.mkdir()
    (folder / "node_modules").symlink_to(NPM_BINARIES.parent)
    (folder / "hardhat.config.js").write_text("module.exports = { solidity: '0.8.19' };")
    command = [NPM_BINARIES / "hardhat", "node", "--hostname", "127.0.0.1", "--port", str(port)]
    # Under CI, Hardhat neither asks about telemetry nor sends any.
    env = clean_environment() | {"CI": "true", "HOME": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: is_listening("127.0.0.1", port), "Hardhat starts")
            yield
        finally:
            process.kill()


@contextmanager
def running_dev(folder, software, *flags, panel=False):
    """Yields the process, and a developer's consumer of its coordinator or its panel."""
    port = free_port()
    with ExitStack() as stack:
        if software == "hardhat":
            stack.enter_context(hardhat(folder / "hardhat", port))
        path = os.pathsep.join([str(NPM_BINARIES), os.environ["PATH"]])
        arguments = ("dev", "--port", port, "--json", *flags)
        dev = Process(folder / "dev", arguments, {"PATH": path}, forked=Testnet.forks)
        stack.callback(dev.kill)
        stack.callback(dev.finish)
        stack.callback(dev.send)
        wait_until(lambda: "ready" in dev.err or not dev.running, "dev is ready")
        assert dev.running, dev.err

        dev.url = f"http://127.0.0.1:{port}"
        chain, developer = Chain.connect(dev.url), Account("developer")
        chain.transport.request("hardhat_setBalance", [developer.address, hex(10**24)])
        deployment = Deployment.load(dev.folder / "fairbit-deployment.json")
        yield dev, Listener(Contracts(chain, deployment), developer.key, panel=panel)
