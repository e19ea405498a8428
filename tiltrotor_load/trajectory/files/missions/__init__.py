"""Missions of MAVLink items, as QGroundControl and Mission Planner save them."""
