"""What a fixture is called in RDM, for the responder and for the exports that link to it."""

from bridge.show.modes import modes_of
from bridge.show.parts import Fixture

MANUFACTURER = "pixelbridge"
MANUFACTURER_ID = 0x7FF0  # of the range that ESTA keeps for prototypes
SOFTWARE_VERSION_ID = 1


def model_id(fixture: Fixture) -> int:
    """Fixtures whose chips have as many channels have the same personalities."""
    return len(fixture.settings.order)


def personalities(fixture: Fixture) -> list[str]:
    """Its modes. RDM counts them from 1."""
    return modes_of(len(fixture.settings.order))
