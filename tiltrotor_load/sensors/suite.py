"""The vehicle's sensors together."""

from typing import Annotated

from pydantic import Field, model_validator

from tiltrotor_load.sensors.accelerometer import Accelerometer
from tiltrotor_load.sensors.barometer import Barometer
from tiltrotor_load.sensors.camera import Camera
from tiltrotor_load.sensors.gps import Gps
from tiltrotor_load.sensors.imu import Imu
from tiltrotor_load.sensors.model import SensorModel
from tiltrotor_load.sensors.servos import Servos
from tiltrotor_load.sensors.settings import Position, SensorSettings
from tiltrotor_load.support.settings import Number, Settings
from tiltrotor_load.vehicle.parameters import Vehicle


class Origin(Settings):
    """Where on Earth the world frame is. By default, at the home of a plan that is flown."""

    latitude_deg: Annotated[Number, Field(ge=-89, le=89)] = Field(
        description="North of the equator [deg]"
    )
    longitude_deg: Annotated[Number, Field(ge=-180, le=180)] = Field(
        description="East of Greenwich [deg]"
    )
    altitude: Annotated[Number, Field(ge=-500, le=9000)] = Field(description="Of z = 0 [m]")
    from_first_fixes: bool = Field(
        False, description="Put the path's first point where the first fixes are, instead"
    )


class Frame(Settings):
    """A `frame_id` in which a driver gives its readings. It only affects messages."""

    name: str = Field(description="As in the messages' header")
    rpy_deg: tuple[Number, Number, Number] = Field(description="From the aircraft's axes [deg]")


class SensorSuite(Settings):
    """The paper's five sensors, and those that a vehicle may have besides."""

    gps: Gps
    barometer: Barometer
    imu: Imu
    camera: Camera
    servos: Servos
    accelerometer: Accelerometer = Accelerometer.model_validate(False)
    origin: Origin
    frames: tuple[Frame, ...] = Field((), description="How each driver's `frame_id` is turned")

    @model_validator(mode="after")
    def _check_sizes(self) -> "SensorSuite":
        for name in SENSOR_NAMES:
            sensor = getattr(self, name)
            lists = {"bounds": sensor.bounds}
            lists |= {"drift": sensor.drift} if isinstance(sensor.drift, tuple) else {}
            lists |= {f"biases.{i}.offset": bias.offset for i, bias in enumerate(sensor.biases)}
            lists |= {f"spikes.{i}.offset": spike.offset for i, spike in enumerate(sensor.spikes)}
            for key, values in lists.items():
                if len(values) != len(sensor.readings):
                    raise ValueError(
                        f"{name}.{key} needs one value for each of {list(sensor.readings)}"
                    )
        return self

    def by_name(self) -> dict[str, SensorSettings]:
        """Return the sensors that are fitted, in the order of their outputs."""
        return {name: getattr(self, name) for name in SENSOR_NAMES if getattr(self, name).is_fitted}

    @property
    def inertial_position(self) -> Position:
        """Where the accelerometer is, or the IMU, from the aircraft's centre."""
        return self.accelerometer.position or self.imu.position

    def models(self, vehicle: Vehicle) -> dict[str, SensorModel]:
        """Return the equations of the sensors that are fitted."""
        sensors = self.by_name()
        if self.accelerometer.enabled and self.accelerometer.orientation_deg is None:
            as_the_imu = {"orientation_deg": self.imu.orientation_deg}
            sensors["accelerometer"] = self.accelerometer.model_copy(update=as_the_imu)
        return {name: sensor.model(vehicle) for name, sensor in sensors.items()}

    def as_stated(self) -> "SensorSuite":
        """Return the data sheets alone, without the faults that the world injects."""
        faultless = dict.fromkeys(("outages", "biases", "losses", "spikes"), ())
        sensors = {name: getattr(self, name).model_copy(update=faultless) for name in SENSOR_NAMES}
        return self.model_copy(update=sensors)


SENSOR_NAMES = tuple(name for name in SensorSuite.model_fields if name not in ("origin", "frames"))
"""Every sensor, fitted or not. `layout.SENSOR_NAMES` has the paper's five."""
