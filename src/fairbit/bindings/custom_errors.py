"""What the errors that Fairbit shares with Chainlink and Pyth mean, by their selectors."""

from eth_utils.crypto import keccak

CUSTOM_ERRORS = {
    keccak(text=signature)[:4]: meaning
    for signature, meaning in {
        "FailedToSendNative()": "the recipient does not accept ether",
        "GasLimitTooBig(uint32,uint32)": "a callback has at most 2,500,000 gas, with its wrapper's",
        "InsufficientBalance()": "the account's free balance is too low",
        "InsufficientFee()": "the value does not pay the Entropy adapter's fee",
        "InvalidConsumer(uint256,address)": "that is not one of the subscription's consumers",
        "InvalidSubscription()": "there is no such subscription",
        "MaxGasLimitExceeded()": (
            "an Entropy callback has at most about 15,700,000 gas on a panel, less where blocks are"
            " small, and about 2,400,000 on the coordinator"
        ),
        "MustBeSubOwner(address)": "only the subscription's owner may do that",
        "PendingRequestExists()": "the subscription has pending requests",
        "TooManyConsumers()": "a subscription has at most 100 consumers",
    }.items()
}
