"""Where a mission's items are, and which way they face, as east, north and up from home."""

import math

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.files import frames
from tiltrotor_load.trajectory.files.missions.commands import Command
from tiltrotor_load.trajectory.files.missions.items import Item, Mission, Zone
from tiltrotor_load.trajectory.settings import MAX_DISTANCE

TAKEOFFS = (Command.NAV_TAKEOFF, Command.NAV_VTOL_TAKEOFF)
LANDINGS = (Command.NAV_LAND, Command.NAV_VTOL_LAND)
_WITH_HEADING = (*TAKEOFFS, *LANDINGS, Command.NAV_WAYPOINT, Command.NAV_LOITER_UNLIM)
_WITH_POSITION = (
    *_WITH_HEADING,
    Command.NAV_LOITER_TURNS,
    Command.NAV_LOITER_TIME,
    Command.NAV_LOITER_TO_ALT,
    Command.NAV_SPLINE_WAYPOINT,
    Command.NAV_PAYLOAD_PLACE,
)
_SAME_PLACE = 1e-3  # m
# MAV_FRAME: GLOBAL, GLOBAL_RELATIVE_ALT and GLOBAL_TERRAIN_ALT, each with its _INT twin.
_ABOVE_SEA, _ABOVE_HOME, _ABOVE_TERRAIN = (0, 5), (3, 6), (10, 11)


def _is_placed(degrees: tuple[float, ...]) -> bool:
    """Tell a latitude and longitude from zeros or NaN, which mean "here"."""
    return any(value != 0 and not math.isnan(value) for value in degrees)


class Positions:
    """Converts the items of one mission. What it has to assume goes into `notes`."""

    def __init__(self, mission: Mission, notes: list[str]) -> None:
        self._notes, self._firmware = notes, mission.firmware
        home = mission.home
        self._home_altitude = home[2] if home and _is_placed(home[:2]) else math.nan
        if home is None or not _is_placed(home[:2]):
            placed = (item.params[4:6] for item in mission.items if item.command in _WITH_POSITION)
            home = next((degrees for degrees in placed if _is_placed(degrees)), (0.0, 0.0))
            notes.append("the file gives no home, so home is below its first position")
        if len(home) < 2 or not (abs(home[0]) <= 90 and abs(home[1]) <= 360):
            raise InputError("home's latitude is beyond ±90°, or its longitude is no angle")
        if abs(self._home_altitude) > MAX_DISTANCE:
            raise InputError("home's altitude is out of range")
        self._origin = np.nan_to_num([*home[:2], self._home_altitude])
        notes.append(
            f"frame: east, north and up in metres from home, at latitude {home[0]:.7f}°, "
            f"longitude {home[1]:.7f}°"
        )
        headings = [item.params[3:4] for item in mission.items if item.command in _WITH_HEADING]
        self._no_headings = self._firmware == "ardupilot"
        if self._firmware == "unknown" and set(headings) == {(0.0,)}:  # PX4 would face north
            self._no_headings = True
            notes.append("every item's heading is 0, which is taken for none, not for north")

    def horizontal(self, item: Item) -> Array | None:
        """Return an item's east and north (m), or None where it means "here"."""
        degrees = item.params[4:6]
        if not _is_placed(degrees):
            return None
        if item.frame not in _ABOVE_SEA + _ABOVE_HOME + _ABOVE_TERRAIN:
            raise self._frame_error(item)
        if not (abs(degrees[0]) <= 90 and abs(degrees[1]) <= 360):
            raise item.error(f"{degrees[0]:g}, {degrees[1]:g} is no latitude and longitude")
        offsets, distances = frames.from_origin(np.array([degrees]), self._origin)
        if distances[0] > MAX_DISTANCE:
            raise item.error(f"it is over {MAX_DISTANCE / 1000:g} km from home")
        return offsets[0]

    def in_metres(self, zone: Zone) -> Zone:
        """Return a zone with its corners as east and north."""
        return zone._replace(corners=self.offsets(zone.corners))

    def offsets(self, degrees: Array) -> Array:
        """Return the east and north (m) of rows of latitude and longitude."""
        return frames.from_origin(degrees, self._origin)[0]

    def home_in_the_map(self, origin: tuple[float, float]) -> Array:
        """Return home's east and north (m) from a latitude and longitude. Zeros stand for home."""
        if not (any(origin) and self._origin[:2].any()):
            return np.zeros(2)
        (offset,), (distance,) = frames.from_origin(
            self._origin[None], np.append(origin, self._origin[2])
        )
        if distance > MAX_DISTANCE:
            self._notes.append(
                f"warning: home is over {MAX_DISTANCE / 1000:g} km from sensors.origin, so the "
                "mission is moved there"
            )
            return np.zeros(2)
        if distance > _SAME_PLACE:
            self._notes.append(
                f"home is at ({offset[0]:.1f}, {offset[1]:.1f}) m from sensors.origin"
            )
        return offset * (distance > _SAME_PLACE)

    @property
    def home(self) -> Array:
        """Its latitude, longitude (deg) and altitude (m)."""
        return self._origin

    def height(self, item: Item) -> float | None:
        """Return an item's height above home (m), or None where it means "this height"."""
        altitude = item.params[6]
        if math.isnan(altitude) or (altitude == 0 and not _is_placed(item.params[4:6])):
            return None
        if altitude == 0 and self._firmware == "ardupilot":
            self._notes.append("an altitude of 0 keeps the present height, as in ArduPilot")
            return None
        if item.frame not in _ABOVE_SEA + _ABOVE_HOME + _ABOVE_TERRAIN:
            raise self._frame_error(item)
        if item.frame in _ABOVE_TERRAIN:
            self._notes.append("the ground is flat, so heights above terrain count from home's")
        if abs(altitude) > MAX_DISTANCE:
            raise item.error(f"an altitude of {altitude:g} m is out of range")
        if item.frame in _ABOVE_SEA and math.isnan(self._home_altitude):
            self._notes.append(
                "warning: altitudes are above sea level and the file does not give home's, "
                "so the ground is put at sea level"
            )
        return altitude - (self._origin[2] if item.frame in _ABOVE_SEA else 0)

    def yaw(self, item: Item) -> float | None:
        """Return the yaw (rad) that an item asks for, if it does."""
        if item.command not in _WITH_HEADING or math.isnan(item.params[3]):
            return None
        if self._no_headings:
            if item.params[3] != 0 and item.command not in LANDINGS:  # there it is no heading
                self._notes.append("headings are ignored, as in ArduPilot; CONDITION_YAW turns")
            return None
        return float(frames.yaw_of_bearing(math.radians(item.params[3])))

    @staticmethod
    def _frame_error(item: Item) -> InputError:
        return item.error(
            f"frame {item.frame} is not supported; give latitudes and longitudes, "
            "with altitudes above home, the terrain or sea level"
        )
