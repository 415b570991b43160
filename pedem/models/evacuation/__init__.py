"""Evacuation in smoke, with followers and AR guidance. See docs/evacuation.md."""

from pedem.case.catalogue import Model
from pedem.models.evacuation.parameters import Guided, Lost

MODEL = Model(rules={"lost": Lost, "guided": Guided})
