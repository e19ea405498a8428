"""Settings of the gain's design and of the control law."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from tiltrotor_load.support.settings import NonNegative, Number, Positive, Settings, Vector3

_Fraction = Annotated[Number, Field(gt=0, le=1)]
_Softening = Annotated[Number, Field(ge=1, le=1e4)]


class PoleRegion(Settings):
    """The three regions of the complex plane that hold the closed-loop poles."""

    min_real: Annotated[Number, Field(ge=0, lt=1)] = Field(description="ε: Re z > ε")
    max_modulus: _Fraction = Field(description="ϖ: |z| < ϖ")
    max_imaginary: _Fraction = Field(description="τ: |Im z| < τ")


class DesignSettings(Settings):
    """The mixed H2/H∞ problem. With the vehicle and the step, it decides the gain."""

    discretisation: Literal["euler", "zoh"] = Field(description="Of the error model")
    max_acceleration: tuple[NonNegative, NonNegative, NonNegative] = Field(
        description="Reference accelerations that the vertices span, ± along x, y, z [m/s²]"
    )
    load_mass_range: tuple[Positive, Positive] = Field(
        description="Load masses that the vertices span, as factors of vehicle.load_mass"
    )
    rope_length_range: tuple[Positive, Positive] = Field(
        description="Rope lengths that the vertices span, as factors of vehicle.rope_length"
    )
    poles: PoleRegion
    hinf_bound: Positive = Field(description="Bound on the squared H∞ norm")
    state_weights: Annotated[tuple[Positive, ...], Field(min_length=24, max_length=24)] = Field(
        description="Diagonal of H_z: 20 state errors, then the integrals of x, y, z and yaw"
    )
    input_weights: tuple[Positive, Positive, Positive, Positive] = Field(
        description="Each entry of D_zu is √weight / (upper limit - hover input)"
    )
    disturbance_weights: Annotated[tuple[Vector3, ...], Field(min_length=24, max_length=24)] = (
        Field(description="Rows of D_zd")
    )

    softening: _Softening = Field(
        1.0,
        description="Divides the weights on a load's x and y, those on their rates by its root, "
        "and those on their integrals by both. A long rope needs it",
    )

    @model_validator(mode="after")
    def _check_ranges(self) -> "DesignSettings":
        for name in ("load_mass_range", "rope_length_range"):
            low, high = getattr(self, name)
            if not low <= 1 <= high:
                raise ValueError(f"{name} is [lowest, highest] and must include 1")
        return self


class PlannerSettings(Settings):
    """The linear-quadratic planner. Each tolerance is the deviation that costs one unit."""

    horizon: Annotated[Positive, Field(le=10)] = Field(description="How far it looks ahead [s]")
    position: Positive = Field(description="Tolerance of the position [m]")
    velocity: Positive = Field(description="Of the velocity [m/s]")
    yaw: Positive = Field(description="Of the yaw [rad]")
    angle: Positive = Field(description="Of the load, rope and tilt angles [rad]")
    angle_rate: Positive = Field(description="Of the angles' rates [rad/s]")
    thrust: Positive = Field(description="Of each thrust [N]")
    torque: Positive = Field(description="Of each servo's torque [N·m]")
    max_error: Positive = Field(description="A larger position error is chased as this one [m]")
    softening: _Softening = Field(
        1.0,
        description="With a load, multiplies `position` along x and y, and `velocity` by its root",
    )


class ControllerSettings(Settings):
    """The control law around the gain. None of this changes the gain."""

    kind: str = Field(description="mixed (H2/H∞), or your class as FILE.py:Class")
    options: dict[str, Any] = Field(description="Free settings for your own class")
    feedforward: Literal["least_squares", "planned"] = Field(
        description="The paper's, or a dynamically feasible plan of all states and inputs"
    )
    wind_feedforward: bool = Field(description="Lean into the estimated force on the load")
    load_adaptation: bool = Field(description="Use the identified load mass and rope length")
    airframe_adaptation: bool = Field(
        True, description="Use the estimated errors of airframe and rotors, if there are any"
    )
    lean_compensation: bool = Field(
        False, description="Adapt the gain to the planned lean, and to a wind's uneven thrusts"
    )
    trim_time: Positive = Field(description="Time constant that smooths those estimates [s]")
    actuator_compensation: bool = Field(description="Predict over the delay, lead the rotor lag")
    planner: PlannerSettings
