// SPDX-License-Identifier: MIT
pragma solidity ^0.8.19;

// Imitations with the calls of Safe, its libraries and CreateX, and none of their checks.

function create(bytes memory code) returns (address made) {
    assembly {
        made := create(0, add(code, 32), mload(code))
    }
    require(made != address(0));
}

function create2(bytes memory code, bytes32 salt) returns (address made) {
    assembly {
        made := create2(0, add(code, 32), mload(code), salt)
    }
    require(made != address(0));
}

function run(address to, bytes memory data, uint8 operation) {
    (bool done,) = operation == 1 ? to.delegatecall(data) : to.call(data);
    require(done);
}

contract Factories {
    event Made(address made);

    function execTransaction(
        address to,
        uint256,
        bytes memory data,
        uint8 operation,
        uint256,
        uint256,
        uint256,
        address,
        address,
        bytes memory
    ) external {
        run(to, data, operation);
    }

    function multiSend(bytes calldata batch) external {
        while (batch.length > 0) {
            uint256 end = 85 + uint256(bytes32(batch[53:85]));
            run(address(bytes20(batch[1:21])), batch[85:end], uint8(batch[0]));
            batch = batch[end:];
        }
    }

    function performCreate(uint256, bytes memory code) external {
        emit Made(create(code));
    }

    function performCreate2(uint256, bytes memory code, bytes32 salt) external {
        emit Made(create2(code, salt));
    }

    function deployCreate2(bytes32 salt, bytes memory code) external {
        bool isOwn = address(bytes20(salt)) == msg.sender;
        bool isBound = salt[20] == 0x01;
        bytes memory guarded = abi.encode(salt);
        if (isOwn && isBound) guarded = abi.encode(msg.sender, block.chainid, salt);
        else if (isOwn) guarded = abi.encode(msg.sender, salt);
        else if (bytes20(salt) == 0 && isBound) guarded = abi.encode(block.chainid, salt);
        emit Made(create2(code, keccak256(guarded)));
    }

    /// Shows `decoy` in its input and in a trace, at the very address where `code` then stays.
    function feint(bytes memory decoy, bytes memory code) external {
        try this.createAndUndo(decoy) {} catch {}
        if (code.length > 0) emit Made(create(code));
    }

    function createAndUndo(bytes memory code) external {
        create(code);
        revert();
    }
}
