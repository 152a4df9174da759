"""Which common causes reach a block, and which of them fail it by themselves."""

import numpy as np

from relframe.engine.compile.inventory import Inventory
from relframe.interfaces.component import Component, common_share, part_exponent
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import bottom_up
from relframe.interfaces.structure import Block, Structure
from relframe.interfaces.survival import Survival


class Causes:
    """The common causes in a system's blocks, by the names of their components."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._any = any(common_share(part) for part in inventory.components.values())
        self._structures = {id(structure): structure for structure in inventory.structures}
        self._found: dict[int, dict[str, bool]] = {}

    def within(self, block: Block) -> dict[str, bool]:
        """Each cause in a block, with whether it fails the block though all else works."""
        if isinstance(block, Component):
            return {block.name: True} if common_share(block) else {}
        if not self._any:
            return {}
        for key in bottom_up(id(block), lambda key: () if key in self._found else self._inner(key)):
            if key not in self._found:
                self._found[key] = self._tried(self._structures[key])
        return self._found[id(block)]

    def fatal(self, block: Block) -> tuple[str, ...]:
        return tuple(name for name, fatal in self.within(block).items() if fatal)

    def outlived(self, block: Block) -> list[str]:
        """The causes in a block whose time of striking matters, as a dynamic structure may go on.

        The engine counts them as having struck at the start, which errs low.
        """
        if isinstance(block, Component) or not self._any:
            return []
        names = {
            name
            for structure in self._inventory.reached([block])
            if isinstance(structure, Dynamic) and structure.needs_laws()
            for name, fatal in self.within(structure).items()
            if not fatal
        }
        return sorted(
            name for name in names if part_exponent(self._inventory.components[name]) != 0
        )

    def _inner(self, key: int) -> list[int]:
        children = self._inventory.children(self._structures[key])
        return [id(child) for child in children if isinstance(child, Structure)]

    def _tried(self, structure: Structure) -> dict[str, bool]:
        inside = [self.within(child) for child in self._inventory.children(structure)]
        names = sorted({name for causes in inside for name in causes})
        if not names:
            return {}
        failed = np.array([[causes.get(name, False) for name in names] for causes in inside], float)
        with np.errstate(all="ignore"):
            works = structure.evaluate([Survival(1 - row, row) for row in failed]).reliability
        return dict(zip(names, np.broadcast_to(works < 1e-12, len(names)).tolist(), strict=True))
