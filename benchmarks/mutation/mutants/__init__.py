"""Ways to break the contracts. To cover another contract, add a module with its `TARGETS`."""

from benchmarks.mutation.mutants import coordinator, generator, panel, relays

TARGETS = [*generator.TARGETS, *coordinator.TARGETS, *panel.TARGETS, *relays.TARGETS]
