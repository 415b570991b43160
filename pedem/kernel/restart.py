"""The kernel's state for a checkpoint, in a form that does not depend on the thread count."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedem.kernel.checkpointing import State, copy_into
from pedem.kernel.contacts import NO_CONTACT, Contacts
from pedem.kernel.engine import Kernel
from pedem.kernel.traits import Traits, assigned, blank_traits, is_shared

BUNDLES = ("bodies", "tags", "forces")


class KernelCheckpoint:
    """It reaches into the kernel. Collisions that have ended must have been taken."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel

    def state(self) -> dict[str, NDArray[Any]]:
        kernel, page = self._kernel, self._kernel.step % 2
        spans = zip(kernel.contacts.start[page], kernel.contacts.stop[page], strict=True)
        rows = np.concatenate([np.arange(*span) for span in spans])

        def renumbered(links: NDArray[Any]) -> NDArray[Any]:
            return np.where(links == NO_CONTACT, NO_CONTACT, np.searchsorted(rows, links))

        contacts = kernel.contacts.pages[page, rows]
        contacts["older"] = renumbered(contacts["older"])
        arrays = self._fields()
        for name, trait in kernel.traits._asdict().items():
            arrays[f"traits.{name}"] = trait[: 1 if is_shared(trait) else kernel.count]
        return arrays | {
            "tags.contact": renumbered(kernel.tags.contact),
            "contacts": contacts,
            "built_x": kernel.neighbours.built_x[: kernel.count],
            "built_y": kernel.neighbours.built_y[: kernel.count],
            "list_is_stale": np.asarray(kernel._clocks[0].list_is_stale),
            "capacity": np.asarray(kernel.capacity),
            "step": np.asarray(kernel.step),
            "agent_steps": np.asarray(kernel.agent_steps),
        }

    def restore(self, state: State) -> None:
        kernel, step, contacts = self._kernel, state["step"].item(), state["contacts"]
        kernel._make_room(state["capacity"].item())  # it sets the grid, and so the order of bodies
        kernel._resize(len(state["tags.id"]))
        kernel.step = kernel._clocks[0].step = step
        self._fill(state)
        if kernel.count:
            stored = Traits._make(state[f"traits.{name}"] for name in Traits._fields)
            kernel.traits = assigned(
                blank_traits(), np.arange(kernel.count), stored, kernel.capacity
            )
        if not state["list_is_stale"]:
            # Built again where it was built, the list has its pairs in the same order.
            kernel.bodies.x[:], kernel.bodies.y[:] = state["built_x"], state["built_y"]
            kernel.build_list()
            self._fill(state)
            kernel.neighbours.look_at_gap[:] = np.inf  # those looks for walls were from elsewhere

        kernel.contacts = Contacts.allocate(kernel.threads, len(contacts) + 256)
        copy_into(kernel.contacts.pages[step % 2, : len(contacts)], contacts)
        kernel.contacts.stop[step % 2, 0] = len(contacts)
        kernel.agent_steps = state["agent_steps"].item()

    def _fields(self) -> dict[str, NDArray[Any]]:
        bundles = ((name, getattr(self._kernel, name)._asdict()) for name in BUNDLES)
        return {
            f"{name}.{field}": array for name, arrays in bundles for field, array in arrays.items()
        }

    def _fill(self, state: State) -> None:
        for name, array in self._fields().items():
            array[:] = state[name]
