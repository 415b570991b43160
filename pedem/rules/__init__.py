"""Rules decide intent. Each is one file, and one line here."""

from pedem.rules.base import Rule
from pedem.rules.evacuation import Guided, Lost
from pedem.rules.lattice import Destination, Diagonal, Sidestep
from pedem.rules.scooter import Scooter
from pedem.rules.sector import Sector
from pedem.rules.straight import Straight
from pedem.rules.walking import Walking
from pedem.rules.zones import Zones

RULES: dict[str, type[Rule]] = {
    "straight": Straight,
    "walking": Walking,
    "sector": Sector,
    "sidestep": Sidestep,
    "diagonal": Diagonal,
    "destination": Destination,
    "lost": Lost,
    "guided": Guided,
    "scooter": Scooter,
    "zones": Zones,
}
DEFAULT_RULE = "walking"
