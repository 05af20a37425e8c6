// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {
    VRFConsumerBaseV2Plus
} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFConsumerBaseV2Plus.sol";
import {
    VRFV2PlusWrapperConsumerBase
} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFV2PlusWrapperConsumerBase.sol";
import {
    IVRFCoordinatorV2Plus
} from "@chainlink/contracts/src/v0.8/vrf/dev/interfaces/IVRFCoordinatorV2Plus.sol";
import {VRFV2PlusClient} from "@chainlink/contracts/src/v0.8/vrf/dev/libraries/VRFV2PlusClient.sol";
import {
    VRFCoordinatorV2Interface
} from "@chainlink/contracts/src/v0.8/vrf/interfaces/VRFCoordinatorV2Interface.sol";
import {
    VRFV2WrapperInterface
} from "@chainlink/contracts/src/v0.8/vrf/interfaces/VRFV2WrapperInterface.sol";
import {FairbitConsumer} from "fairbit/solidity/FairbitConsumer.sol";

// Consumers with habits that are common in public code. V2's interfaces are here for their ABIs.

function oneWord(uint256 subId) pure returns (VRFV2PlusClient.RandomWordsRequest memory) {
    return VRFV2PlusClient.RandomWordsRequest(bytes32(0), subId, 3, 100_000, 1, nativePayment());
}

function nativePayment() pure returns (bytes memory) {
    return VRFV2PlusClient._argsToBytes(VRFV2PlusClient.ExtraArgsV1(true));
}

/// @notice Knows a request by having paid for it.
contract KnowsByPayment is VRFV2PlusWrapperConsumerBase {
    mapping(uint256 => uint256) public paid;

    event Asked(uint256 indexed id);
    event Heard(uint256 id);

    constructor(address wrapper) payable VRFV2PlusWrapperConsumerBase(wrapper) {}

    function request(uint256 count) external {
        for (uint256 n; n < count; ++n) {
            (uint256 id, uint256 price) =
                requestRandomnessPayInNative(100_000, 3, 1, nativePayment());
            paid[id] = price;
            emit Asked(id);
        }
    }

    function fulfillRandomWords(uint256 id, uint256[] memory) internal override {
        require(paid[id] > 0, "request not found");
        emit Heard(id);
    }
}

/// @notice Has no setter for its subscription, and tops it up itself.
contract FixedId is VRFConsumerBaseV2Plus {
    uint256 public immutable subId;
    bool public paused;

    event Asked(uint256 indexed id);
    event Heard(uint256 id);

    constructor(address coordinator, uint256 subId_) VRFConsumerBaseV2Plus(coordinator) {
        subId = subId_;
    }

    function request() external {
        emit Asked(s_vrfCoordinator.requestRandomWords(oneWord(subId)));
    }

    function topUp() external payable {
        s_vrfCoordinator.fundSubscriptionWithNative{value: msg.value}(subId);
    }

    function funds() external view returns (uint96 amount) {
        (, amount,,,) = s_vrfCoordinator.getSubscription(subId);
    }

    function pause(bool paused_) external {
        paused = paused_;
    }

    function fulfillRandomWords(uint256 id, uint256[] calldata) internal override {
        require(!paused, "paused");
        emit Heard(id);
    }
}

/// @notice Owns its subscription, can only close it, and has no `owner()`.
contract Subscriber {
    IVRFCoordinatorV2Plus private immutable coordinator;
    address internal immutable deployer = msg.sender;
    uint256 public immutable subId;

    event Asked(uint256 indexed id);

    constructor(IVRFCoordinatorV2Plus coordinator_) payable {
        uint256 id = coordinator_.createSubscription();
        coordinator_.addConsumer(id, address(this));
        coordinator_.fundSubscriptionWithNative{value: msg.value}(id);
        coordinator = coordinator_;
        subId = id;
    }

    function request() external {
        emit Asked(coordinator.requestRandomWords(oneWord(subId)));
    }

    function close() external {
        coordinator.cancelSubscription(subId, deployer);
    }
}

contract OwnedSubscriber is Subscriber {
    constructor(IVRFCoordinatorV2Plus coordinator_) payable Subscriber(coordinator_) {}

    function owner() external view returns (address) {
        return deployer;
    }
}

/// @notice Its player pays, and sends more than enough.
contract PlayerPays is FairbitConsumer {
    event Asked(uint256 indexed id);

    constructor(address coordinator_) FairbitConsumer(coordinator_) {}

    function request() external payable {
        emit Asked(_requestForSender(1, 0, 100_000));
    }

    function _onRandomness(uint256, uint8, uint256[] calldata, uint256) internal override {}
}
