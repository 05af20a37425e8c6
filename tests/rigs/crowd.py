"""Makes thousands of requests in one transaction."""

from fairbit.bindings.generator import GeneratorContract

CROWD = "0x" + "c0" * 20
# Takes a target, a count and a call. Makes the call `count` times, sharing out the value.
_CODE = (
    "365f5f37"  # copy the input to memory
    "602035"  # the count
    "5b"  # loop:
    "5f5f604036036040"  # no output, and the input from byte 64
    "6020353404"  # value / count
    "5f355af150"  # call the target
    "6001900380600757"  # count down, and loop
)
_SENDER = "0x" + "c1" * 20
_GAS_EACH = 110_000


def send_requests(net, count, fee=0, cover=0, registration=1000, reveal=2000):
    """Leaves one transaction in the pool. It must fit in a block."""
    generator = GeneratorContract(None, net.deployment.generator)
    call = generator.prepare("requestRandomBits", 256, cover, cover, registration, reveal)
    data = int(generator.address, 16).to_bytes(32) + count.to_bytes(32) + call.data
    if net.rpc("eth_getCode", CROWD, "latest") == "0x":
        net.rpc("anvil_setCode", CROWD, "0x" + _CODE)
        net.rpc("anvil_setBalance", _SENDER, hex(10**30))
        net.rpc("anvil_impersonateAccount", _SENDER)
    message = {"from": _SENDER, "to": CROWD, "data": "0x" + data.hex(), "value": hex(fee * count)}
    net.rpc("eth_sendTransaction", message | {"gas": hex(_GAS_EACH * (count + 1))})


def flood(net, count, **terms):
    """Mines one outsize block of requests that pay nothing."""
    usual = net.rpc("eth_getBlockByNumber", "latest", False)
    before = net.generator.functions.requestCount().call()
    net.rpc("evm_setBlockGasLimit", hex(3 * _GAS_EACH * (count + 100)))
    send_requests(net, count, **terms)
    net.mine()
    net.rpc("evm_setBlockGasLimit", hex(30_000_000))
    net.rpc("anvil_setNextBlockBaseFeePerGas", usual["baseFeePerGas"])
    assert net.generator.functions.requestCount().call() == before + count
