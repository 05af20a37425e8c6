"""The first release's coordinator and wrapper, from their very init code."""

import json
from dataclasses import replace
from pathlib import Path

from fairbit.artifacts.loader import load_artifact
from fairbit.artifacts.releases import releases_with
from fairbit.bindings.coordinator import CoordinatorContract
from fairbit.bindings.service import WrapperContract
from fairbit.chain.rpc import Call
from fairbit.deployment.arguments import constructor_arguments
from fairbit.deployment.checked import Contracts


def init_code(name):
    code = bytes.fromhex(json.loads(Path(__file__).with_suffix(".json").read_text())[name][2:])
    assert releases_with(name, "init", code) == [(0, len(code))]
    return code


def with_released(contracts, deployment, key):
    """The same deployment, but for a coordinator and a wrapper of that release."""
    wallet = contracts.wallet(key)

    def create(name, arguments):
        return wallet.transact(Call(None, init_code(name) + arguments)).contract

    coordinator = create(CoordinatorContract.artifact, constructor_arguments(contracts.coordinator))
    creation = WrapperContract.creation(coordinator, contracts.wrapper.read("overheadGas"))
    wrapper = create("wrapper", creation.data[len(load_artifact("wrapper").init_code) :])
    deployment = replace(deployment, coordinator=coordinator, wrapper=wrapper, entropy=None)
    return Contracts(contracts.chain, deployment), deployment
