"""The units that each role's cells may have, and the range that makes sense."""

import math

from rfbench.inputs.table.headings import Role
from rfbench.rf import quantities
from rfbench.rf.conversions import DIPOLE_GAIN_DBI, db_to_ratio
from rfbench.rf.quantities import Conversion, Kind


def _scaled(factor: float) -> Conversion:
    return lambda number: float(number) * factor


def _level(offset_db: float = 0) -> Conversion:
    return lambda number: db_to_ratio(float(number) + offset_db)


GAIN = Kind(
    "gain",
    {"dBi": _level(), "numeric": float, "dBd": _level(DIPOLE_GAIN_DBI), "dB": _level()},
    1e-15,
    1e10,
    quantities.GAIN_DBI.sensible,
)
TOLERANCE = Kind(
    "tolerance",
    {"dB": _level(), "%": lambda percent: 1 + float(percent) / 100, "dBm": _level()},
    1,
    100,
    "from 0 to 20 dB",
)
_LOSS = Kind("loss", {"dB": _level()}, 1, 1e20, "from 0 to 200 dB, with no minus sign")
_DUTY = Kind(
    "duty cycle",
    {"%": lambda percent: float(percent / 100), "numeric": float, "dB": _level()},
    quantities.FRACTION.lowest,
    1,
    quantities.FRACTION.sensible,
)
PLAIN = Kind("number of antennas", {"": float}, 1, 1024, "a whole number from 1 to 1024")
_DENSITY_AS_W_M2 = {
    unit: _scaled(factor)
    for unit, factor in {
        "mW/cm2": 10,
        "W/m2": 1,
        "mW/m2": 1e-3,
        "uW/cm2": 1e-2,
        "W/cm2": 1e4,
    }.items()
}
_RESULT = Kind(
    "result",
    {
        **_DENSITY_AS_W_M2,
        **quantities.POWER_MW.units,
        "%": _scaled(0.01),
        "dB": _level(),
        "": float,
    },
    0,
    math.inf,
    "0 or more",
)
KINDS = {
    **dict.fromkeys(
        (Role.FREQUENCY, Role.LOW_FREQUENCY, Role.HIGH_FREQUENCY), quantities.FREQUENCY_MHZ
    ),
    **dict.fromkeys((Role.POWER, Role.EIRP, Role.ERP), quantities.POWER_MW),
    **dict.fromkeys(
        (Role.DISTANCE, Role.FIELD_DISTANCE, Role.MIN_DISTANCE), quantities.DISTANCE_MM
    ),
    **dict.fromkeys((Role.DENSITY, Role.VALUE, Role.LIMIT, Role.RATIO, Role.MARGIN), _RESULT),
    **dict.fromkeys((Role.GAIN, Role.MAX_GAIN), GAIN),
    Role.FIELD: quantities.FIELD_DBUV_M,
    Role.TOLERANCE: TOLERANCE,
    Role.LOSS: _LOSS,
    Role.DUTY: _DUTY,
    Role.ANTENNAS: PLAIN,
}
