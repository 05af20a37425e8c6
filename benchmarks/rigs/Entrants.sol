// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

/// @title An account that makes one call as it is created
contract Entrant {
    constructor(address target, bytes memory data) payable {
        (bool accepted,) = target.call{value: msg.value}(data);
        require(accepted, "entrant: refused");
    }
}

/// @title Makes the same call from many new accounts as it is created, sharing out the value
contract Entrants {
    constructor(address target, bytes memory data, uint256 count) payable {
        for (uint256 i = 0; i < count; ++i) {
            new Entrant{value: msg.value / count}(target, data);
        }
    }
}
