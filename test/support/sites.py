"""Obstacles for scenarios, and their distances by Coal."""

import math

import coal
import numpy as np
from transforms3d.euler import euler2mat


def box(x, y, size, height, **more):
    return {"box": {"center": [x, y], "size": size}, "height": height, **more}


def by_coal(scenario, center, hook, load, shape):
    """Return the least distance of two balls and a line from the scenario's obstacles."""
    along = (hook - load) / np.linalg.norm(hook - load)
    turn = euler2mat(0, math.acos(along[2]), math.atan2(along[1], along[0]))
    bodies = [
        (coal.Sphere(shape.aircraft_radius), coal.Transform3s(np.eye(3), center)),
        (coal.Sphere(shape.load_radius), coal.Transform3s(np.eye(3), load)),
        (coal.Capsule(1e-9, math.dist(hook, load)), coal.Transform3s(turn, (hook + load) / 2)),
    ]
    solids = []
    for each in scenario.site.obstacles:
        if each.polygon:  # the shipped one is an L, whose sides are along the axes
            (x0, y0), (x1, _), (_, y1), (x2, _), (_, y2), _ = each.polygon
            for far in np.array([[x1, y1], [x2, y2]]):
                solid = coal.Box(*(far - (x0, y0)), 2 * each.height)
                solids.append(
                    (solid, coal.Transform3s(np.eye(3), np.append(np.add(far, (x0, y0)) / 2, 0)))
                )
            continue
        if each.box:
            solid = coal.Box(*each.box.size, 2 * each.height)
        else:
            solid = coal.Cylinder(each.cylinder.radius, 2 * each.height)
        yaw = math.radians(each.box.yaw_deg if each.box else 0)
        pose = coal.Transform3s(
            euler2mat(0, 0, yaw), np.append((each.box or each.cylinder).center, 0)
        )
        solids.append((solid, pose))
    found = [
        coal.distance(*body, *solid, coal.DistanceRequest(), coal.DistanceResult())
        for body in bodies
        for solid in solids
    ]
    return max(min(found), 0)
