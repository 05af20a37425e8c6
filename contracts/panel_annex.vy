# pragma version 0.4.3
# pragma evm-version shanghai
# pragma optimize codesize
"""
@title Annex of a Fairbit panel
@license MIT
@notice The panel's rarer calls. Make them at the panel's address, not here. Unaudited.
@dev It makes no delegate call and cannot destroy itself, so nothing done at its own
     address can affect a panel.
"""

from .panel import intake
from .panel import links
from .panel import prices
from .panel import queue
from .panel import records
from .panel import recovery
from .panel import rounds
from .panel import stakes
from .panel import terms
from .panel import views
from .service import accounts
from .service import callbacks
from .service import requests
from .service import subscriptions
from .service import vrf_v2

# The panel and its annex must lay these out alike. The formatter cannot read them wrapped.
# fmt: off
initializes: accounts
initializes: callbacks
initializes: subscriptions[accounts := accounts]
initializes: requests[accounts := accounts, callbacks := callbacks, subscriptions := subscriptions]
initializes: terms
initializes: prices[terms := terms]
initializes: queue
initializes: links
initializes: records
initializes: stakes[links := links, queue := queue, terms := terms]
initializes: rounds[links := links, queue := queue, stakes := stakes, terms := terms]
initializes: intake[accounts := accounts, prices := prices, queue := queue, requests := requests, rounds := rounds, terms := terms]
initializes: recovery[accounts := accounts, callbacks := callbacks, intake := intake, links := links, prices := prices, queue := queue, records := records, requests := requests, rounds := rounds, terms := terms]

initializes: views[accounts := accounts, links := links, queue := queue, records := records, rounds := rounds, stakes := stakes, terms := terms]
# fmt: on
exports: (
    stakes.__interface__,
    rounds.demand,
    rounds.settle,
    recovery.callBack,
    recovery.callBackBatch,
    recovery.cancel,
    recovery.retry,
    subscriptions.acceptSubscriptionOwnerTransfer,
    subscriptions.addConsumer,
    subscriptions.getActiveSubscriptionIds,
    subscriptions.keepSubscriptionId,
    subscriptions.keptSubscription,
    subscriptions.pendingRequestExists,
    subscriptions.removeConsumer,
    subscriptions.requestSubscriptionOwnerTransfer,
    subscriptions.setSubscriptionCover,
    views.__interface__,
    callbacks.damagesOf,
    terms.getTerms,
    prices.rates,
)


@deploy
def __init__(terms_: terms.Terms, rates_: prices.Rates):
    terms.__init__(terms_)
    prices.__init__(rates_)
    queue.__init__()


@external
@payable
def __default__():
    assert not vrf_v2.is_coordinator_call(), "coordinator: VRF V2 call, use VRF 2.5"
    raise "coordinator: no such function, and LINK is not taken"
