"""Cellular automata, on a lattice in place of a floor. See docs/lattice.md."""

from pedem.case.catalogue import Model
from pedem.models.lattice.ground import LatticeGround
from pedem.models.lattice.parameters import Destination, Diagonal, Sidestep

MODEL = Model(
    rules={"sidestep": Sidestep, "diagonal": Diagonal, "destination": Destination},
    ground=LatticeGround,
)
