"""Makes Fast DDS quick to send a lost reply again.

A reply of many megabytes overruns the shared memory that all of the node's messages pass through,
and a small reply sent at the same moment can be lost. Its client finds that out at the writer's
next heartbeat, by default 3 s later. Only an XML profile can change that period.
"""

import os
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

#: For Fast DDS 2 (Jazzy) and 3 (Kilted): its library, and the variable that names a profile file.
_VARIABLES = {
    "fastrtps": "FASTRTPS_DEFAULT_PROFILES_FILE",
    "fastdds": "FASTDDS_DEFAULT_PROFILES_FILE",
}


def _users_own_profile() -> bool:
    """Fast DDS also reads a file of a fixed name in the working directory."""
    return any(
        variable in os.environ or Path(f"DEFAULT_{library.upper()}_PROFILES.xml").exists()
        for library, variable in _VARIABLES.items()
    )


def use_our_profile() -> None:
    """Call it before the first node is made. Does nothing for other middleware, or off Linux."""
    maps = Path("/proc/self/maps")
    if _users_own_profile() or not maps.exists():
        return
    get_rmw_implementation_identifier()  # loads the library
    loaded = maps.read_bytes()
    for library, variable in _VARIABLES.items():
        if f"/lib{library}.so".encode() in loaded:
            os.environ[variable] = str(Path(__file__).with_name(f"{library}.xml"))
