"""Sector avoidance, with phone walkers. See docs/sector.md."""

from pedem.case.catalogue import Model
from pedem.models.sector.parameters import Sector

MODEL = Model(rules={"sector": Sector})
