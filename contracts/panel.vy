# pragma version 0.4.3
# pragma evm-version shanghai
# pragma optimize codesize
"""
@title Fairbit panel
@license MIT
@notice Named members with standing stakes answer requests in one transaction, from
        chains of commitments. To a consumer it is a coordinator. It has no owner
        and no upgrade. Unaudited.
@dev `panel/stakes` and `panel/rounds` hold the stakes and judge openings, and read on their own.
     All of the code does not fit in one contract. So this one has the usual path, and the calls
     that share code with it, and it runs the rest from its annex, on its own storage.
"""

from .panel import billing
from .panel import calls
from .panel import commitments
from .panel import delivery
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

initializes: delivery[billing := billing, calls := calls, commitments := commitments, operators := operators, prices := prices, queue := queue, records := records, requests := requests, rounds := rounds]
# fmt: on
exports: (
    intake.__interface__,
    delivery.deliver,
    rounds.post,
    recovery.renew,
    recovery.requeue,
    recovery.cancel,
    funds.keepSubscriptionId,
    funds.setSubscriptionCover,
)


interface IAnnex:
    def getTerms() -> terms.Terms: view
    def rates() -> prices.Rates: view
    def moreRates() -> prices.MoreRates: view


# The annex's longest answer is a page of 1,000 ids.
MAX_ANSWER: constant(uint256) = 32 * 1002

annex: public(immutable(address))
# Where to look for the transaction that created this contract.
deployedAt: public(immutable(uint256))


@deploy
def __init__(annex_: IAnnex):
    """
    @param annex_ It must be a `panel_annex`, since it can do anything to this
           contract. The terms and the rates are its own.
    """
    terms.__init__(staticcall annex_.getTerms())
    prices.__init__(staticcall annex_.rates(), staticcall annex_.moreRates())
    queue.__init__(True)
    annex = annex_.address
    deployedAt = block.timestamp


@external
@payable
@raw_return
def __default__() -> Bytes[MAX_ANSWER]:
    return raw_call(annex, msg.data, max_outsize=MAX_ANSWER, is_delegate_call=True)
