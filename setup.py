"""Installs with pip, and with colcon as an ament_python package."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "tiltrotor_load"
NODES = (
    "plant gps barometer imu camera servos estimator controller trajectory recorder view "
    "stand_in autopilot"
)
MESSAGES = "diagnostic-msgs nav-msgs sensor-msgs std-srvs trajectory-msgs visualization-msgs"
SHARED = ("config", "config/campaigns", "config/gains", "examples", "launch", "urdf", "worlds")
VISER = "viser>=1.1.1,<2"
RATTLER = "py-rattler>=0.20"  # installs Gazebo where there is no micromamba, mamba or conda
LOGS = ["pymavlink>=2.4.40", "pyulog>=1.1"]
GYMNASIUM = "gymnasium>=1.1,<2"
DOCS = ["mkdocs>=1.6,<2", "mkdocs-material>=9.5", "mkdocstrings[python]>=1"]
manifest = ElementTree.parse("package.xml")

setup(
    name=NAME,
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    long_description=Path("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.c", "*.cc", "*.hh", "*.css", "*.html", "*.js"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *((f"share/{NAME}/{part}", sorted(map(str, Path(part).glob("*.*")))) for part in SHARED),
    ],
    install_requires=[
        "casadi>=3.6.5",
        "typing-extensions>=4.5",
        "clarabel>=0.10",
        "cvxpy>=1.6",
        "dask[distributed]>=2024.8",
        "matplotlib>=3.7",
        "numpy>=1.26",
        "plotly>=6",
        "pydantic>=2.7",
        "pymap3d>=3",
        "pyyaml>=6",
        "rich>=13",
        "rosbags>=0.11",
        "scipy>=1.11",
        "shapely>=2.0.2",
        "threadpoolctl>=3",
        "transforms3d>=0.4.2",
        "typer>=0.16",
        "xacro>=2",
    ],
    extras_require={
        # A community build of ROS 2 Jazzy. Never install it over a ROS installation.
        "ros": [
            "ros-jazzy-rclpy==7.1.6",
            "ros-jazzy-rmw-fastrtps-cpp==8.4.3",
            *(f"ros-jazzy-{package}==5.3.6" for package in MESSAGES.split()),
        ],
        "view": [VISER],
        "logs": LOGS,
        "gazebo": [RATTLER],
        "gym": [GYMNASIUM],
        "docs": DOCS,
        # launch_testing's plugin does not load under pytest 9.
        "test": [
            "coal",
            "control",
            "hypothesis",
            "mujoco",
            "pin",
            "psutil",
            "pytest>=7,<9",
            "selenium",
            "pytest-xdist",
            GYMNASIUM,
            VISER,
            RATTLER,
            *LOGS,
            *DOCS,
        ],
        "benchmarks": ["psutil", "rotorpy", "threadpoolctl", "zonoopt", GYMNASIUM],
        "dev": ["build", "import-linter", "mypy", "ruff", "types-PyYAML"],
    },
    entry_points={
        "console_scripts": [
            f"tiltrotor-load = {NAME}.cli:main",
            *(f"{node}_node = {NAME}.ros.nodes:main" for node in NODES.split()),
        ]
    },
    zip_safe=False,
)
