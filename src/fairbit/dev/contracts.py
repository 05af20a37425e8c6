"""Deploys what a local chain lacks, and keeps the rest: consumers point at it."""

from dataclasses import replace

from fairbit.artifacts.releases import is_runtime_code
from fairbit.bindings.panel import PanelContract
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
from fairbit.deployment.create import add_panel, deploy_contracts
from fairbit.deployment.file import Deployment
from fairbit.deployment.panel_terms import PanelOrder, choose_terms
from fairbit.dev.controls import Controls, known_key
from fairbit.protocol.panel.terms import PanelTerms

WINDOW = 30
_BLOCK_TIME = 1
_MEMBERS = 4
_PANEL_COVER = 10**18


def member_keys() -> list[Key]:
    return [known_key(f"member {number}") for number in range(_MEMBERS)]


def panel_terms(cover: int | None) -> PanelTerms:
    members = [key.address for key in member_keys()]
    return choose_terms(members, _PANEL_COVER if cover is None else cover, _BLOCK_TIME)


def deploy_or_keep(controls: Controls, earlier: Deployment | None, cover: int | None) -> Deployment:
    """An earlier panel is kept unless another `cover` is asked for."""
    chain, deployer = controls.chain, controls.funded(known_key("deployer"))
    terms = panel_terms(cover)
    if earlier is None or not _has_generator(chain, earlier):
        panel = PanelOrder(members=terms.members, cover=terms.cover)
        windows = {"registration": WINDOW, "reveal": WINDOW}
        return deploy_contracts(chain, deployer, **windows, block_time=_BLOCK_TIME, panel=panel)
    if _has_panel(chain, earlier, cover):
        return earlier
    return add_panel(chain, deployer, earlier, terms)


def _has_generator(chain: Chain, deployment: Deployment) -> bool:
    """And the contracts that are built on it."""
    addresses = replace(deployment, panel=None, panel_wrapper=None, entropy=None).addresses
    return deployment.chain_id == chain.id and all(
        is_runtime_code(name, chain.code(address)) for name, address in addresses.items()
    )


def _has_panel(chain: Chain, deployment: Deployment, cover: int | None) -> bool:
    def holds(address: str | None, artifact: str) -> bool:
        return address is not None and is_runtime_code(artifact, chain.code(address))

    if deployment.panel is None or not holds(deployment.panel, "panel"):
        return False
    panel = PanelContract(chain, deployment.panel)
    return (
        holds(panel.annex.address, "panel_annex")
        and holds(deployment.panel_wrapper, "wrapper")
        and holds(deployment.entropy, "entropy")
        and panel.terms == panel_terms(panel.terms.cover if cover is None else cover)
    )
