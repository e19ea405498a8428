"""The table of topics. Every name is relative, so a namespace holds a whole flight."""

from typing import NamedTuple

WORLD_FRAME = "map"
_STEPS = 2000  # kept for a reader that falls behind; more than pass before a stall is noticed


class Topic(NamedTuple):
    """A reliable topic. A reader keeps `depth` messages.

    If it is `latched`, a reader that joins late gets the last message, and none before it.
    """

    name: str
    type: str
    depth: int = 10
    latched: bool = False


CLOCK = Topic("clock", "rosgraph_msgs/msg/Clock", latched=True)
TRUTH = Topic("truth/state", "sensor_msgs/msg/JointState", _STEPS, latched=True)
SENSORS = {
    name: Topic(f"sensors/{name}", type, _STEPS, latched=True)
    for name, type in {
        "gps": "sensor_msgs/msg/NavSatFix",
        "barometer": "sensor_msgs/msg/FluidPressure",
        "imu": "sensor_msgs/msg/Imu",
        "camera": "geometry_msgs/msg/PointStamped",
        "servos": "sensor_msgs/msg/JointState",
    }.items()
}
CARRIED_BY = {"accelerometer": "imu"}  # a sensor that travels in another's message
ESTIMATE = Topic("estimate/state", "sensor_msgs/msg/JointState", _STEPS, latched=True)
COMMAND = Topic("command", "sensor_msgs/msg/JointState", _STEPS, latched=True)
REFERENCE = Topic("reference", "trajectory_msgs/msg/MultiDOFJointTrajectory", 200, latched=True)
REFERENCE_REQUEST = Topic("reference/request", "std_msgs/msg/Header", 1, latched=True)
REFERENCE_START = Topic("reference/start", "geometry_msgs/msg/PoseStamped", latched=True)

AUTOPILOT_STATE = Topic("autopilot/state", "diagnostic_msgs/msg/DiagnosticStatus", latched=True)
GOAL_STATUS = Topic("goal/status", "diagnostic_msgs/msg/DiagnosticStatus", latched=True)
MISSION = Topic("mission", "std_msgs/msg/String")
MISSION_STATUS = Topic("mission/status", "diagnostic_msgs/msg/DiagnosticStatus", latched=True)
FLIGHT_END = Topic("flight/end", "diagnostic_msgs/msg/DiagnosticStatus", latched=True)
DIAGNOSTICS = Topic("diagnostics", "diagnostic_msgs/msg/DiagnosticArray", 100)
GOAL_POSE = Topic("goal_pose", "geometry_msgs/msg/PoseStamped")
GOAL_PATH = Topic("goal_path", "nav_msgs/msg/Path")

TRUTH_ODOMETRY = Topic("truth/odometry", "nav_msgs/msg/Odometry")
ESTIMATE_ODOMETRY = Topic("estimate/odometry", "nav_msgs/msg/Odometry")
AIRCRAFT_ODOMETRY = Topic("estimate/aircraft_odometry", "nav_msgs/msg/Odometry")
REFERENCE_PATH = Topic("reference/path", "nav_msgs/msg/Path", 1, latched=True)
JOINT_STATES = Topic("joint_states", "sensor_msgs/msg/JointState")
ROBOT_DESCRIPTION = Topic("robot_description", "std_msgs/msg/String", 1, latched=True)
MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray")
SITE = Topic("site", "visualization_msgs/msg/MarkerArray", 1, latched=True)
TF = Topic("tf", "tf2_msgs/msg/TFMessage", 100)
TF_STATIC = Topic("tf_static", "tf2_msgs/msg/TFMessage", 1, latched=True)
LINK_STATES = Topic("link_states", "gazebo_msgs/msg/LinkStates")

# The Trigger services.
ARM, DISARM = "autopilot/arm", "autopilot/disarm"
CANCEL, FINISH = "goal/cancel", "flight/finish"
PAUSE, RESUME, RETURN, LAND = (f"mission/{each}" for each in ("pause", "resume", "return", "land"))
HOOKED_ON = "load/hooked"
