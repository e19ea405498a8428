"""One module for each node. Only this package imports rclpy."""

import gc
import importlib
import sys
from functools import partial
from pathlib import Path

from tiltrotor_load.support.threads import use_one_blas_thread


def main(name: str | None = None) -> int:
    """Run the node that is named, or else the one that this executable is named after."""
    use_one_blas_thread()
    gc.disable()  # or a quarter of the start goes into searching the libraries' objects for garbage
    from tiltrotor_load.vehicle.layout import SENSOR_NAMES

    name = name or Path(sys.argv[0]).name.removesuffix("_node")
    kind = "sensor" if name in SENSOR_NAMES else name
    try:
        from tiltrotor_load.ros.nodes.base import run
    except ImportError as error:
        print(f"error: ROS 2 is missing ({error}); run: tiltrotor-load doctor", file=sys.stderr)
        return 1
    class_name = f"{kind.title().replace('_', '')}Node"
    node = getattr(importlib.import_module(f"{__name__}.{kind}"), class_name)
    gc.freeze()
    gc.enable()
    return run(partial(node, name) if kind == "sensor" else node)
