// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {
    VRFCoordinatorV2_5Mock
} from "@chainlink/contracts/src/v0.8/vrf/mocks/VRFCoordinatorV2_5Mock.sol";
import {Cheats, vm} from "../script/Cheats.sol";
import {Deploy, FUNDS} from "../script/Deploy.s.sol";
import {Raffle} from "../src/Raffle.sol";

contract RaffleTest {
    Raffle raffle;
    VRFCoordinatorV2_5Mock mock;

    function setUp() public {
        address coordinator;
        (raffle, coordinator) = new Deploy().run();
        mock = VRFCoordinatorV2_5Mock(coordinator);
        for (uint160 player = 100; player < 104; player++) {
            vm.deal(address(player), 1 ether);
            vm.prank(address(player));
            raffle.enter{value: 1 ether}();
        }
    }

    function test_theScriptCreatesFundsAndAdds() public view {
        (uint96 balance,,,, address[] memory consumers) =
            mock.getSubscription(raffle.subscription());
        assert(balance == FUNDS && consumers.length == 1);
        assert(mock.consumerIsAdded(raffle.subscription(), address(raffle)));
        assert(mock.i_base_fee() == 0.25 ether);
    }

    function test_theSecondLogHasTheId() public {
        vm.recordLogs();
        raffle.draw();
        Cheats.Log[] memory logs = vm.getRecordedLogs();
        assert(logs.length == 2 && logs[1].emitter == address(raffle));
        mock.fulfillRandomWords(uint256(logs[1].topics[1]), address(raffle));
        assert(raffle.winner().balance == 4 ether);
    }

    function test_idsCountFromOneAndFixTheWinner() public {
        raffle.draw();
        mock.fulfillRandomWords(1, address(raffle));
        assert(raffle.winner() == address(101));
        (uint96 balance,,,,) = mock.getSubscription(raffle.subscription());
        assert(balance < FUNDS);
    }

    function test_anUnknownRequestIsRefused(uint256 id) public {
        vm.expectRevert(VRFCoordinatorV2_5Mock.InvalidRequest.selector);
        mock.fulfillRandomWords(id, address(raffle));
    }

    function test_aRequestIsFulfilledOnce() public {
        raffle.draw();
        mock.fulfillRandomWordsWithOverride(1, address(raffle), new uint256[](0));
        assert(raffle.winner() == address(101));
        vm.expectRevert(VRFCoordinatorV2_5Mock.InvalidRequest.selector);
        mock.fulfillRandomWords(1, address(raffle));
    }

    function test_theTestChoosesTheWords() public {
        raffle.draw();
        vm.expectRevert(VRFCoordinatorV2_5Mock.InvalidRandomWords.selector);
        mock.fulfillRandomWordsWithOverride(1, address(raffle), new uint256[](2));
        uint256[] memory words = new uint256[](1);
        words[0] = 7;
        mock.fulfillRandomWordsWithOverride(1, address(raffle), words);
        assert(raffle.winner() == address(103));
    }

    function test_aCallbackThatRevertsDoesNotRevertTheTest() public {
        raffle.draw();
        raffle.draw();
        mock.fulfillRandomWords(1, address(raffle));
        // No players are left.
        vm.recordLogs();
        mock.fulfillRandomWords(2, address(raffle));
        (,,, bool success,) =
            abi.decode(vm.getRecordedLogs()[0].data, (uint256, uint96, bool, bool, bool));
        assert(!success);
    }

    function test_aConsumerMustBeAdded() public {
        uint256 id = raffle.subscription();
        Raffle other = new Raffle(address(mock), id);
        vm.expectRevert(abi.encodeWithSignature("InvalidConsumer(uint256,address)", id, other));
        other.draw();
    }
}
