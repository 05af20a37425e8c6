"""One error for each rule of a panel. `rule` is the text that the contract gives."""

from fairbit.protocol.refusals import Refusal


class NotTakingRequests(Refusal):
    rule = "panel: not taking requests"


class QueueIsFull(Refusal):
    rule = "panel: queue is full"


class SurchargeTooLarge(Refusal):
    rule = "panel: surcharge too large"


class AlreadySeated(Refusal):
    rule = "panel: already seated"


class NotSeated(Refusal):
    rule = "panel: not seated"


class OldRoundsNameIt(Refusal):
    rule = "panel: old rounds still name it"


class StakeTooSmall(Refusal):
    rule = "panel: stake too small"


class StakeIsNeeded(Refusal):
    rule = "panel: stake is needed"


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


class CoverTooLarge(Refusal):
    rule = "coordinator: cover too large"


class AlreadyCancelled(Refusal):
    rule = "coordinator: already cancelled"
