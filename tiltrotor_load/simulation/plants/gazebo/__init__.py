"""Finding and starting Gazebo, the lockstep plugin and its client."""
