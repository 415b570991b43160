"""What a run's objects must keep through a checkpoint, beyond what setting up again gives them."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

State = Mapping[str, NDArray[Any]]


class Checkpointable:
    """Keeps the numbers and arrays that `CHECKPOINTED` names. The names are part of the format."""

    CHECKPOINTED: ClassVar[tuple[str, ...]] = ()

    def state(self) -> dict[str, NDArray[Any]]:
        return {name.lstrip("_"): np.asarray(getattr(self, name)) for name in self.CHECKPOINTED}

    def restore(self, state: State) -> None:
        for name in self.CHECKPOINTED:
            old, new = getattr(self, name), state[name.lstrip("_")]
            if not isinstance(old, np.ndarray):
                setattr(self, name, new.item())
            elif old.shape == new.shape:  # others may hold the same array
                copy_into(old, new)
            else:
                setattr(self, name, copy_into(np.zeros(new.shape, old.dtype), new))


def copy_into(target: NDArray[Any], source: NDArray[Any]) -> NDArray[Any]:
    """Records are copied by the names of their fields, so that a later version may add some."""
    if target.dtype.names:
        for name in set(target.dtype.names) & set(source.dtype.names or ()):
            target[name] = source[name]
    else:
        target[...] = source
    return target
