"""``python -m tiltrotor_load.ros.nodes NAME`` runs a node, as its executable does."""

import sys

from tiltrotor_load.ros.nodes import main

sys.exit(main(sys.argv[1]))
