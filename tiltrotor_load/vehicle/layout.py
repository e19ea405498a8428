"""Names for the entries of the state, input and output vectors. docs/model.md has the table.

The coordinates are q = (ξ, η, γ, α_R, α_L): the load's position in the world frame (m), its roll,
pitch and yaw, the two rope angles, and the two tilts (rad). The state is x = (q, dq/dt). A name
that ends in `_NAMES` lists a vector's entries, and one in `_COUNT` is its length. The others index
a vector, or hold such indices by sensor.

Paper: (8), (48).

Examples:
    >>> STATE_NAMES[ROPE]
    ('rope_roll', 'rope_pitch')
    >>> OUTPUT_NAMES[SENSOR_OUTPUTS["gps"]]
    ('aircraft_x', 'aircraft_y')
"""

# The state x = (q, dq/dt) has 20 entries. Estimators append the force on the load, making 23.
COORDINATE_NAMES = (
    "x", "y", "z", "roll", "pitch", "yaw", "rope_roll", "rope_pitch", "tilt_right", "tilt_left",
)  # fmt: skip
STATE_NAMES = COORDINATE_NAMES + tuple(f"{name}_rate" for name in COORDINATE_NAMES)
AUGMENTED_NAMES = (*STATE_NAMES, "force_x", "force_y", "force_z")
COORDINATE_COUNT = len(COORDINATE_NAMES)
STATE_COUNT = len(STATE_NAMES)
AUGMENTED_COUNT = len(AUGMENTED_NAMES)

COORDINATES = slice(0, 10)
POSITION = slice(0, 3)
HORIZONTAL = slice(0, 2)
ANGLES = slice(3, 10)
ORIENTATION = slice(3, 6)
ROLL, PITCH, YAW = 3, 4, 5
ROPE = slice(6, 8)
TILT = slice(8, 10)
JOINTS = slice(6, 10)
RATES = slice(10, 20)
VELOCITY = slice(10, 13)
HORIZONTAL_VELOCITY = slice(10, 12)
ANGLE_RATES = slice(13, 20)
ORIENTATION_RATES = slice(13, 16)
ROPE_RATES = slice(16, 18)
TILT_RATES = slice(18, 20)
JOINT_RATES = slice(16, 20)
STATE = slice(0, 20)
FORCE = slice(20, 23)
AUGMENTED = slice(0, 23)

# The nonlinear estimators also identify the load: (load_mass, rope_length) follow the force.
LOAD_NAMES = ("load_mass", "rope_length")
LOAD = slice(23, 25)
ROPE_LENGTH = 24
EXTENDED_COUNT = AUGMENTED_COUNT + len(LOAD_NAMES)

# What may be wrong with the aircraft, as a vector of its own: a force on its body (N, world
# frame), a torque on it (N·m, its own frame), a torque in each servo (N·m), and the fraction by
# which each rotor is stronger than commanded.
AIRFRAME_NAMES = (
    "body_force_x", "body_force_y", "body_force_z",
    "body_torque_x", "body_torque_y", "body_torque_z",
    "servo_torque_right", "servo_torque_left", "thrust_error_right", "thrust_error_left",
)  # fmt: skip
AIRFRAME_COUNT = len(AIRFRAME_NAMES)
BODY_FORCE = slice(0, 3)
BODY_TORQUE = slice(3, 6)
SERVO_TORQUES = slice(6, 8)
THRUST_ERRORS = slice(8, 10)

# The coordinates that follow the reference, and those that are only stabilised.
REGULATED_NAMES = ("x", "y", "z", "yaw")
REGULATED = [COORDINATE_NAMES.index(name) for name in REGULATED_NAMES]
REGULATED_RATES = [index + COORDINATE_COUNT for index in REGULATED]
REMAINING = [index for index in range(COORDINATE_COUNT) if index not in REGULATED]

INPUT_NAMES = ("thrust_right", "thrust_left", "torque_right", "torque_left")
INPUT_COUNT = len(INPUT_NAMES)
THRUSTS = slice(0, 2)
TORQUES = slice(2, 4)

OUTPUT_NAMES = (
    "aircraft_x", "aircraft_y", "aircraft_z",
    "aircraft_roll", "aircraft_pitch", "aircraft_yaw", "gyro_x", "gyro_y", "gyro_z",
    "camera_x", "camera_y", "camera_z",
    "tilt_right", "tilt_left", "tilt_right_rate", "tilt_left_rate",
)  # fmt: skip
OUTPUT_COUNT = len(OUTPUT_NAMES)
AIRCRAFT_POSITION = slice(0, 3)
AIRCRAFT_ORIENTATION = slice(3, 6)
AIRCRAFT_YAW = 5
SENSOR_OUTPUTS = {
    "gps": slice(0, 2),
    "barometer": slice(2, 3),
    "imu": slice(3, 9),
    "camera": slice(9, 12),
    "servos": slice(12, 16),
}
TILT_OUTPUTS = slice(12, 14)
RATE_OUTPUTS = [6, 7, 8, 14, 15]
SENSOR_NAMES = tuple(SENSOR_OUTPUTS)
