"""Finding nodes by 64-bit hashes of their ids, in one file that the workers of a machine share."""

from pathlib import Path

import numpy as np

from rsd_spark.model.numeric.arrays import Ints
from rsd_spark.model.numeric.compiled import inlined, kernel


class KeyTable:
    """Open addressing, at most half full. The file holds the count, the keys, and then int32 slots."""

    def __init__(self, path: str | Path) -> None:
        words = np.asarray(np.memmap(path, dtype=np.int64, mode="c"))
        self._keys, self._slots = words[1 : 1 + words[0]], words[1 + words[0] :].view(np.int32)

    def indices_of(self, keys: Ints) -> Ints:
        """−1 for a key that the table lacks."""
        return _look_up(keys, self._keys, self._slots)


def write_key_table(path: Path, keys: Ints) -> None:
    """The keys are distinct, and in node order."""
    with path.open("wb") as file:
        for section in (np.array([len(keys)], dtype=np.int64), keys, _slots_for(keys)):
            section.tofile(file)


@inlined
def _slot(key: int, keys: Ints, slots: Ints) -> int:
    slot = key & (len(slots) - 1)
    while slots[slot] >= 0 and keys[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def _slots_for(keys: Ints) -> Ints:
    capacity = 2
    while capacity < 2 * len(keys):
        capacity *= 2
    slots = np.full(capacity, -1, dtype=np.int32)
    for index in range(len(keys)):
        slots[_slot(keys[index], keys, slots)] = index
    return slots


@kernel
def _look_up(asked: Ints, keys: Ints, slots: Ints) -> Ints:
    found = np.empty(len(asked), dtype=np.int32)
    for position, key in enumerate(asked):
        found[position] = slots[_slot(key, keys, slots)]
    return found
