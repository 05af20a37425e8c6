"""A contract's storage: anything at all, and then some writes."""

from dataclasses import dataclass, field

from proofs.engine.logic import FALSE, TRUE, And, Term, unknown, word, z3


@dataclass(frozen=True, eq=False)
class Cell:
    """A slot, or the word at `offset` under some keys of the map in that slot.

    Cells that differ in any of these are taken to be apart, as the compiler takes them.
    """

    slot: int
    keys: tuple[Term, ...] = ()
    offset: int = 0

    @property
    def kind(self) -> tuple[int, int, int]:
        return self.slot, len(self.keys), self.offset

    def same_keys(self, other: "Cell") -> Term:
        pairs = [(a, b) for a, b in zip(self.keys, other.keys, strict=True) if not a.eq(b)]
        if any(isinstance(a, z3.BitVecNumRef) and isinstance(b, z3.BitVecNumRef) for a, b in pairs):
            return FALSE
        return z3.simplify(And(*[a == b for a, b in pairs])) if pairs else TRUE


@dataclass(frozen=True, eq=False)
class Storage:
    writes: tuple[tuple[Cell, Term], ...] = ()
    pinned: tuple[tuple[Cell, int, int], ...] = ()
    """Bits that begin known in every cell of a kind: a mask, and their values."""
    read: dict[tuple[int, int, int], list[tuple[Cell, Term]]] = field(default_factory=dict)
    """What each cell began as. All that descend from one storage share it."""

    def __getitem__(self, cell: Cell) -> Term:
        value = self._initial(cell)
        for like, mask, bits in self.pinned:
            if like.kind == cell.kind:
                value = z3.simplify(value & ~mask | bits)
        for written, new in self.writes:
            if written.kind == cell.kind:
                same = written.same_keys(cell)
                if same is not FALSE:
                    value = new if same is TRUE or z3.is_true(same) else z3.If(same, new, value)
        return value

    def _initial(self, cell: Cell) -> Term:
        """A new unknown, unless its keys are those of a cell that was read before."""
        known = self.read.setdefault(cell.kind, [])
        for other, value in known:
            if (same := other.same_keys(cell)) is TRUE or z3.is_true(same):
                return value
        value = unknown("storage_{}_{}_{}_{}".format(*cell.kind, len(known)))
        for other, earlier in known:
            value = z3.If(other.same_keys(cell), earlier, value)
        known.append((cell, value))
        return value

    def put(self, cell: Cell, value: Term, when: Term = None) -> "Storage":
        new = word(value) if when is None else z3.If(when, word(value), self[cell])
        return Storage((*self.writes, (cell, new)), self.pinned, self.read)

    def equals(self, other: "Storage") -> Term:
        """In every cell, for two that began alike."""
        cells = {
            (cell.kind, *(key.get_id() for key in cell.keys)): cell
            for cell, _ in self.writes + other.writes
        }
        return And(*(self[cell] == other[cell] for cell in cells.values()))
