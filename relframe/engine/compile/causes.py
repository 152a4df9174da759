"""Which common causes reach a block, and which of them fail it by themselves."""

import numpy as np

from relframe.engine.compile.inventory import Inventory
from relframe.interfaces.component import Component, common_share, part_exponent
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.structure import Block, Structure
from relframe.interfaces.survival import Survival


class Causes:
    """The common causes in a system's blocks, by the names of their components."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._found: dict[int, dict[str, bool]] = {}
        if any(map(common_share, inventory.components.values())):
            for structure in inventory.structures:
                self._found[id(structure)] = self._tried(structure)

    def within(self, block: Block) -> dict[str, bool]:
        """Each cause in a block, with whether it fails the block though all else works."""
        if isinstance(block, Component):
            return {block.name: True} if common_share(block) else {}
        return self._found.get(id(block), {})

    def fatal(self, block: Block) -> tuple[str, ...]:
        return tuple(name for name, fatal in self.within(block).items() if fatal)

    def outlived(self, block: Block) -> list[str]:
        """The causes in a block whose time of striking matters, as a dynamic structure may go on.

        The engine counts them as having struck at the start, which errs low.
        """
        names = {
            name
            for structure in self._inventory.reached([block])
            if isinstance(structure, Dynamic) and structure.needs_laws()
            for name, fatal in self.within(structure).items()
            if not fatal and part_exponent(self._inventory.components[name]) != 0
        }
        return sorted(names)

    def _tried(self, structure: Structure) -> dict[str, bool]:
        inside = [self.within(child) for child in self._inventory.children(structure)]
        names = sorted({name for causes in inside for name in causes})
        if not names:
            return {}
        failed = np.array([[causes.get(name, False) for name in names] for causes in inside], float)
        with np.errstate(all="ignore"):
            works = structure.evaluate([Survival(1 - row, row) for row in failed]).reliability
        return dict(zip(names, np.broadcast_to(works < 1e-12, len(names)).tolist(), strict=True))
