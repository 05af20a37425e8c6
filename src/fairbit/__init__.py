"""Randomness for smart contracts that no oracle, miner or owner controls.

The public API is what `__all__` names here and in `fairbit.protocol`.
"""

from fairbit.client import Client, Quote, Result, deploy
from fairbit.covers import CoverWarning
from fairbit.deployment.file import Deployment
from fairbit.errors import FairbitError
from fairbit.panel.client import PanelClient, PanelQuote, PanelResult
from fairbit.protocol import Status

__all__ = [
    "Client",
    "CoverWarning",
    "Deployment",
    "FairbitError",
    "PanelClient",
    "PanelQuote",
    "PanelResult",
    "Quote",
    "Result",
    "Status",
    "deploy",
]
