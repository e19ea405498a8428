"""The physics: the analytic model, or Gazebo."""
