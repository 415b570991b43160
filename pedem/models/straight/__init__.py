"""Walking straight on, as in the DEM study of phone walkers. See docs/dem.md."""

from pedem.case.catalogue import Model
from pedem.models.straight.parameters import Straight

MODEL = Model(rules={"straight": Straight})
