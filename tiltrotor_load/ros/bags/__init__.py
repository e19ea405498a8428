"""Writing, reading and replaying rosbag2 files."""
