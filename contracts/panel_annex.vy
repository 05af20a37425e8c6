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

from .panel import billing
from .panel import calls
from .panel import commitments
from .panel import funds
from .panel import intake
from .panel import operators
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

# The panel and its annex must lay these out alike. The formatter cannot read them wrapped.
# fmt: off
initializes: accounts
initializes: callbacks
initializes: subscriptions[accounts := accounts]
initializes: requests[accounts := accounts, callbacks := callbacks, subscriptions := subscriptions]
initializes: terms
initializes: prices[terms := terms]
initializes: queue[terms := terms]
initializes: commitments
initializes: operators[terms := terms]
initializes: records[accounts := accounts, queue := queue]
initializes: stakes[commitments := commitments, operators := operators, queue := queue, terms := terms]
initializes: rounds[commitments := commitments, queue := queue, stakes := stakes, terms := terms]
initializes: funds[accounts := accounts, subscriptions := subscriptions, terms := terms]
initializes: billing[accounts := accounts, commitments := commitments, prices := prices, records := records]
initializes: calls[callbacks := callbacks, prices := prices]
initializes: intake[accounts := accounts, funds := funds, prices := prices, queue := queue, subscriptions := subscriptions, terms := terms]
initializes: recovery[accounts := accounts, billing := billing, calls := calls, commitments := commitments, funds := funds, intake := intake, operators := operators, prices := prices, queue := queue, records := records, subscriptions := subscriptions]

initializes: views[commitments := commitments, queue := queue, records := records, rounds := rounds, stakes := stakes, terms := terms]
# fmt: on
exports: (
    stakes.__interface__,
    operators.__interface__,
    funds.cancelSubscription,
    funds.fundSubscriptionWithNative,
    funds.withdraw,
    funds.withdrawCredit,
    rounds.lastNoticeAt,
    subscriptions.createOwnSubscription,
    subscriptions.createSubscription,
    subscriptions.getSubscription,
    rounds.demand,
    rounds.settle,
    recovery.callBack,
    recovery.callBackBatch,
    requests.getAccount,
    recovery.retry,
    subscriptions.acceptSubscriptionOwnerTransfer,
    subscriptions.addConsumer,
    subscriptions.getActiveSubscriptionIds,
    subscriptions.keptSubscription,
    subscriptions.pendingRequestExists,
    subscriptions.removeConsumer,
    subscriptions.requestSubscriptionOwnerTransfer,
    views.__interface__,
    callbacks.damagesOf,
    terms.getTerms,
    prices.__interface__,
)


@deploy
def __init__(terms_: terms.Terms, rates_: prices.Rates, moreRates_: prices.MoreRates):
    terms.__init__(terms_)
    prices.__init__(rates_, moreRates_)
    queue.__init__(False)


@external
@payable
def __default__():
    raise "panel: no such function. Use VRF 2.5, not VRF V2, and pay in the native coin, not LINK"
