"""Users' projects: the tools that they run, and the code that they copy from the guides."""

import os
import re
import subprocess

from tests.rigs.solidity import HARDHAT_ENVIRONMENT, SOLC, TOOLS
from tests.rigs.testnet import ROOT, tool

PAGES = ("integration", "vyper", "dev", "unit-tests", "front-end", "migrating")
_BLOCKS = {
    page: re.findall(
        r"^```(\w*)\n(.*?)^```$", (ROOT / f"docs/{page}.md").read_text(), re.MULTILINE | re.DOTALL
    )
    for page in PAGES
}
# Commands are known by their place in a page, and any other block by the name in its first line.
COMMANDS = {page: [code for kind, code in _BLOCKS[page] if kind == "sh"] for page in PAGES}
FILES = {code.split()[1]: code for page in PAGES for kind, code in _BLOCKS[page] if kind != "sh"}
_ENVIRONMENT = HARDHAT_ENVIRONMENT | {
    "npm_config_offline": "true",
    "npm_config_audit": "false",
    # The repository that stands in for Fairbit's is a local one.
    "GIT_ALLOW_PROTOCOL": "file",
}


def run(folder, *command, **variables):
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | _ENVIRONMENT | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def forge(folder, *arguments):
    """With Foundry's default settings, and so with no optimizer."""
    (folder / "foundry.toml").write_text("[profile.default]\n")
    return run(folder, tool("forge"), *arguments, "--offline", "--use", SOLC)


def write(folder, *paths):
    for path in map(folder.joinpath, paths):
        path.parent.mkdir(exist_ok=True)
        path.write_text(FILES[path.name])


def install(folder, tarball):
    (folder / "package.json").write_text("{}")
    run(folder, "npm", "install", tarball)


def borrow(folder, *packages):
    """Gives a project packages from `tools/`, as if it had installed them."""
    for package in packages:
        (folder / "node_modules" / package).symlink_to(TOOLS / "node_modules" / package)


def sides(diff):
    """The text before a diff, and after it."""
    lines = diff.splitlines()[1:]
    return ["".join(f"{x[1:]}\n" for x in lines if not x.startswith(drop)) for drop in "+-"]
