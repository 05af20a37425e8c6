"""One error for each rule of a panel. `rule` is the text that the contract gives, which
some follow with a colon and an amount.
"""

from fairbit.protocol.refusals import Refusal


class RefusalWithAmount(Refusal):
    """`offending` is the amount that the contract states."""


class NoQuorum(Refusal):
    rule = "panel: not taking requests without a quorum or its witness"


class ChainHasEnded(Refusal):
    rule = "panel: not taking requests until review(): a member's chain has ended"


class ReserveNotCovered(RefusalWithAmount):
    rule = "panel: too little for the request's reserve, wei needed"


class SurchargeNotCovered(RefusalWithAmount):
    rule = "panel: too little for a long queue's surcharge, wei needed"


class NotAMember(Refusal):
    rule = "panel: not a member"


class NotAMemberOrOperator(Refusal):
    rule = "panel: not a member or an operator"


class OnlyItsOperatorMay(Refusal):
    rule = "panel: only its operator may"


class OperatorIsUnchanged(Refusal):
    rule = "panel: operator is unchanged"


class MemberAsOperator(Refusal):
    rule = "panel: a member cannot be an operator"


class NotNamed(Refusal):
    rule = "panel: not named as its operator"


class AlreadyAnOperator(Refusal):
    rule = "panel: already an operator"


class QueueIsFull(Refusal):
    rule = "panel: queue is full"


class SurchargeTooLarge(RefusalWithAmount):
    rule = "panel: surcharge too large, wei needed"


class AlreadySeated(Refusal):
    rule = "panel: already seated"


class NotSeated(Refusal):
    rule = "panel: not seated"


class OldRoundsNameIt(Refusal):
    rule = "panel: old rounds still name it"


class StakeTooSmall(RefusalWithAmount):
    rule = "panel: stake too small, wei needed"


class StakeIsNeeded(RefusalWithAmount):
    rule = "panel: stake is needed, wei free"


class WrongEpoch(Refusal):
    rule = "panel: wrong epoch"


class BadChainLength(Refusal):
    rule = "panel: bad chain length"


class BothChainsInUse(Refusal):
    rule = "panel: both chains are in use"


class NotInPlay(Refusal):
    rule = "panel: not in play"


class NotOnTheRoster(Refusal):
    rule = "panel: not on the roster"


class WrongOpening(Refusal):
    rule = "panel: wrong opening"


class NoRoundInPlay(Refusal):
    rule = "panel: no round in play"


class QuorumLost(Refusal):
    rule = "panel: round has lost its quorum"


class AlreadyDemanded(Refusal):
    rule = "panel: already demanded"


class NotOverdue(Refusal):
    rule = "panel: not overdue"


class WindowHasEnded(Refusal):
    rule = "panel: window has ended"


class WindowHasNotEnded(Refusal):
    rule = "panel: window has not ended"


class NoticeHasNotEnded(Refusal):
    rule = "panel: last notice has not ended"


class AlreadySettled(Refusal):
    rule = "panel: already settled"


class NobodyIsAbsent(Refusal):
    rule = "panel: nobody is absent"


class NotSetAside(Refusal):
    rule = "panel: callback is not set aside"


class NotFailed(Refusal):
    rule = "panel: request has not failed"


class RosterHasChanged(Refusal):
    rule = "panel: roster has changed"


class CoverTooLarge(RefusalWithAmount):
    rule = "panel: cover too large, most wei"


class AlreadyCancelled(Refusal):
    rule = "panel: already cancelled"
