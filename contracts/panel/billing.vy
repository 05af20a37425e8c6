# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title What a request is charged for the work done on it
@license MIT
@notice A bounty repays the gas that the work really used and adds a fixed reward, so using more
        gas earns nothing. It comes out of the request's reserve, and so never out of damages.
@dev Work is measured from a `mark`: the gas that was left when it began, plus whatever gas it is
     credited with and cannot measure. Gas is under 2**42 and prices are under 2**56.
"""

from ..service import accounts
from . import commitments
from . import payments
from . import prices
from . import records
from . import terms

uses: accounts
uses: commitments
uses: prices
uses: records


@internal
def settle(
    account: uint256,
    returns_change: bool,
    is_last: bool,
    budget: uint256,
    mark: uint256,
    price: uint256,
    posts: uint256,
) -> (uint256, uint256):
    """
    @dev Pays the bounty and then the posts out of `budget`, and returns the rest to the request's
         owner. Returns the bounty, and all that was charged.
    @param is_last Whether this ends the request.
    @param posts What all of the request's posts are owed.
    """
    bounty: uint256 = 0
    charge: uint256 = 0
    if returns_change:
        bounty = self.cost(unsafe_add(mark, prices.moreRates.changeGas), price, budget)
        charge = min(unsafe_add(bounty, posts), budget)
        if payments.offer(convert(account, address), unsafe_sub(budget, charge)):
            return bounty, charge

    # Credited first, so that the bounty counts what this costs. A reserve is under 2**96,
    # and its request was counted as pending unless it returns change.
    word: uint256 = accounts.words[account] + unsafe_mul(budget, accounts.ONE_WEI)
    word = unsafe_sub(word, convert(is_last and not returns_change, uint256))
    accounts.words[account] = word
    bounty = self.cost(mark, price, budget)
    charge = min(unsafe_add(bounty, posts), budget)
    accounts.words[account] = unsafe_sub(word, unsafe_mul(charge, accounts.ONE_WEI))
    return bounty, charge


@internal
def repay_member(member: uint256, id: uint256, entry: uint256, mark: uint256) -> uint256:
    """
    @dev Pays the bounty for clearing or requeuing a failed request, and returns it. All such
         bounties stay within its margin and half of its callback's part.
    @param member A stranger gets nothing, so that it cannot take the bounty by copying.
    """
    if member == terms.NOBODY:
        return 0
    spent: uint256 = records.spent[id]
    fee: uint256 = 0
    callback: uint256 = 0
    most: uint256 = 0
    fee, callback, most = prices.reserve(entry)
    most = unsafe_add(most, callback >> 1)
    # Written first, so that the bounty counts what this costs.
    records.spent[id] = most
    bounty: uint256 = self.cost(mark, prices.price(block.basefee), most - spent)
    records.spent[id] = unsafe_add(spent, bounty)
    commitments.earn(member, 1, bounty)
    return bounty


@internal
@view
def cost(mark: uint256, price: uint256, most: uint256) -> uint256:
    return min(unsafe_mul(unsafe_sub(mark, msg.gas), price), most)


@internal
@view
def unused_gas(limit: uint256, used: uint256) -> uint256:
    """
    @dev What the chain charges for a callback beyond the gas that it used, if a deliverer sends
         its limit, what a call keeps back, and an eighth for a margin. A deliverer that sends
         less for a whole batch, since its callbacks use little, keeps the difference.
    """
    percent: uint256 = prices.moreRates.limitPercent
    if percent == 0:
        return 0
    own: uint256 = prices.rates.deliveryGas
    sent: uint256 = unsafe_add(unsafe_add(limit, unsafe_div(limit, 63)), unsafe_add(own, own >> 1))
    charged: uint256 = unsafe_div(unsafe_mul(unsafe_add(sent, sent >> 3), percent), 100)
    spent: uint256 = unsafe_add(used, own)
    return unsafe_sub(max(charged, spent), spent)
