"""Rules decide intent. Each is one file, and one line here."""

from pedem.rules.base import Rule
from pedem.rules.lattice import Destination, Diagonal, Sidestep
from pedem.rules.sector import Sector
from pedem.rules.straight import Straight
from pedem.rules.walking import Walking

RULES: dict[str, type[Rule]] = {
    "straight": Straight,
    "walking": Walking,
    "sector": Sector,
    "sidestep": Sidestep,
    "diagonal": Diagonal,
    "destination": Destination,
}
DEFAULT_RULE = "walking"
