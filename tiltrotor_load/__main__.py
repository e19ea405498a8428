"""``python -m tiltrotor_load`` is the command ``tiltrotor-load``."""

from tiltrotor_load.cli import main

if __name__ == "__main__":
    main()
