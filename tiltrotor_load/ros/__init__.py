"""ROS 2: topics, messages and bags, which need no ROS, and the nodes, which do."""
