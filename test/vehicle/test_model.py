"""The model against Pinocchio, its defining equations, and the authors' matrices."""

import json

import casadi as ca
import control
import numpy as np
import pinocchio as pin
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.description import robot_description
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME, dynamics_of
from tiltrotor_load.vehicle.equilibrium import EquilibriumSolver, hover
from tiltrotor_load.vehicle.linearisation import linearise, linearise_outputs
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.vehicle.outputs import coordinate_expression, output_function

from support.commands import shared
from support.vehicles import VEHICLES, random_state

each_vehicle = pytest.mark.parametrize("vehicle", VEHICLES.values(), ids=VEHICLES)
PAPER = VEHICLES["paper"]


def derivative(vehicle, state, inputs, force=(0, 0, 0)):
    point = state, inputs, force, vehicle.load, NOMINAL_AIRFRAME
    return dynamics_of(vehicle).derivative(*point).full().ravel()


class Oracle:
    """Pinocchio on the URDF, with a root joint of translation, yaw, pitch and roll."""

    def __init__(self, vehicle):
        root = pin.JointModelComposite()
        root.addJoint(pin.JointModelTranslation())
        root.addJoint(pin.JointModelSphericalZYX())
        urdf = robot_description(vehicle, gimbal_mass=0.0).replace('"continuous">', _REVOLUTE)
        self.model = pin.buildModelFromXML(urdf, root)
        self.model.gravity.linear[2] = -vehicle.gravity
        self.data = self.model.createData()
        joints = layout.COORDINATE_NAMES[layout.JOINTS]
        self.order = [
            0,
            1,
            2,
            5,
            4,
            3,
            *(self.model.joints[self.model.getJointId(j)].idx_v for j in joints),
        ]

    def split(self, state):
        q, v = np.zeros((2, 10))
        q[self.order], v[self.order] = state[layout.COORDINATES], state[layout.RATES]
        return q, v

    def jacobian(self, q, link, frame):
        return pin.computeFrameJacobian(
            self.model, self.data, q, self.model.getFrameId(link), frame
        )


_REVOLUTE = '"revolute"><limit lower="-9" upper="9" effort="99" velocity="999"/>'


@each_vehicle
def test_accelerations_agree_with_pinocchio(vehicle):
    oracle, random = Oracle(vehicle), np.random.default_rng(1)
    for _ in range(20):
        state, force = random_state(random), random.normal(size=3)
        inputs = random.uniform([5, 5, -0.1, -0.1], [20, 20, 0.1, 0.1])
        q, v = oracle.split(state)
        torque = oracle.jacobian(q, "load", pin.LOCAL_WORLD_ALIGNED)[:3].T @ force
        torque -= oracle.model.damping * v
        torque[oracle.order[-2:]] += inputs[layout.TORQUES]
        for side, thrust in zip(("right", "left"), inputs, strict=False):
            part = getattr(vehicle, f"{side}_thruster")
            up = np.array([0, 0, thrust])
            moment = np.cross(part.center_of_mass, up) + part.spin * vehicle.drag_torque_ratio * up
            torque += oracle.jacobian(q, f"{side}_thruster", pin.LOCAL).T @ np.append(up, moment)
        expected = pin.aba(oracle.model, oracle.data, q, v, torque)[oracle.order]
        found = derivative(vehicle, state, inputs, force)[layout.RATES]
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-7)


@each_vehicle
def test_links_and_outputs_agree_with_pinocchio(vehicle):
    oracle, state = Oracle(vehicle), random_state(np.random.default_rng(2))
    pin.forwardKinematics(oracle.model, oracle.data, *oracle.split(state))
    pin.updateFramePlacements(oracle.model, oracle.data)
    links = Links(vehicle)(state)
    for name, link in links.items():
        frame = oracle.model.getFrameId(name)
        pose = oracle.data.oMf[frame]
        twist = pin.getFrameVelocity(oracle.model, oracle.data, frame, pin.LOCAL_WORLD_ALIGNED)
        for found, expected in zip(
            link, (pose.translation, pose.rotation, twist.linear, twist.angular), strict=True
        ):
            np.testing.assert_allclose(found, expected, atol=1e-9)
    body, to_body = links["base_link"], links["base_link"].world_from_link.T
    expected = [
        body.position,
        Rotation.from_matrix(body.world_from_link).as_euler("xyz"),
        to_body @ body.angular_velocity,
        to_body @ (links["load"].position - links["aircraft"].position),
        state[layout.TILT],
        state[layout.TILT_RATES],
    ]
    (outputs,) = output_function(vehicle)(state)
    np.testing.assert_allclose(outputs, np.concatenate(expected), atol=1e-9)
    inverse = coordinate_expression(vehicle, ca.SX(outputs), ca.SX(vehicle.rope_length))
    np.testing.assert_allclose(
        ca.evalf(inverse).full().ravel(), state[layout.COORDINATES], atol=1e-9
    )


@each_vehicle
def test_the_euler_lagrange_equation_holds(vehicle):
    state, inputs = random_state(np.random.default_rng(3)), np.array([9, 14, 0.02, -0.03])
    model, rates = dynamics_of(vehicle), state[layout.RATES]
    M, C, g, L, friction, _ = model.lagrange_terms(state)
    accelerations = derivative(vehicle, state, inputs)[layout.RATES]
    np.testing.assert_allclose(
        M @ accelerations + (C + friction) @ rates + g, L @ inputs, atol=1e-9
    )
    shift = 1e-6 * np.append(rates, 0 * rates)
    rate = (model.lagrange_terms(state + shift)[0] - model.lagrange_terms(state - shift)[0]) / 2e-6
    np.testing.assert_allclose(rate, C + C.T, atol=1e-7)  # true of Christoffel's C


@each_vehicle
def test_energy_is_conserved_without_friction_or_input(vehicle):
    vehicle = vehicle.model_copy(update={"rope_friction": 0.0, "servo_friction": 0.0})

    def energy(state):
        terms, rates = dynamics_of(vehicle).lagrange_terms(state), state[layout.RATES]
        return rates @ terms.inertia @ rates / 2 + terms.potential_energy

    start = random_state(np.random.default_rng(4)) / 2
    path = solve_ivp(
        lambda _, x: derivative(vehicle, x, np.zeros(4)),
        (0, 0.5),
        start,
        "DOP853",
        rtol=1e-11,
        atol=1e-11,
    )
    assert np.abs(path.y[layout.ANGLES, -1] - start[layout.ANGLES]).max() > 0.2
    assert energy(path.y[:, -1]) == pytest.approx(energy(start), abs=1e-7)


def test_the_equilibrium_is_the_papers():
    state, inputs = hover(PAPER)
    printed = [0, 0, 0.00013170, 0.01396015, 0.01400528, 0.01380910]
    printed += [11.73225673, 11.76760246, 4.13886816e-7, 1.01209997e-5]
    found = np.append(state[layout.REMAINING], inputs)
    assert np.linalg.norm(found - printed) / np.linalg.norm(printed) < 1e-4
    np.testing.assert_allclose(found, printed, rtol=1e-4, atol=1e-5)


@each_vehicle
def test_an_equilibrium_under_a_force_is_at_rest(vehicle):
    force = np.array([1.0, -0.5, 0.3])
    state, inputs = EquilibriumSolver(vehicle).solve(force, vehicle.load)
    assert np.abs(derivative(vehicle, state, inputs, force)).max() < 1e-5


def test_the_authors_matrices_are_reproduced():
    authors = json.loads(shared("authors_linear_model.json").read_text())
    state, inputs = hover(PAPER)
    ours = linearise(PAPER, state, inputs).zero_order_hold(0.012)._asdict()
    for name, matrix in {**ours, "H": linearise_outputs(PAPER, state)[1]}.items():
        assert np.linalg.norm(matrix - authors[name]) / np.linalg.norm(authors[name]) < 1e-4, name


@each_vehicle
def test_jacobians_agree_with_differences_and_the_hold_with_python_control(vehicle):
    state, inputs = random_state(np.random.default_rng(5)), hover(vehicle).inputs
    model, point = linearise(vehicle, state, inputs), np.concatenate([state, inputs, np.zeros(3)])
    columns = [
        np.subtract(*(derivative(vehicle, *np.split(point + s * step, [20, 24])) for s in (1, -1)))
        for step in 1e-6 * np.eye(len(point))
    ]
    np.testing.assert_allclose(np.hstack(model), np.transpose(columns) / 2e-6, rtol=1e-5, atol=1e-4)
    held = control.c2d(control.ss(model.A, np.hstack(model[1:]), np.eye(20), 0), 0.012)
    np.testing.assert_allclose(
        np.hstack(model.zero_order_hold(0.012)), np.hstack([held.A, held.B]), atol=1e-9
    )


def test_the_plant_agrees_with_an_adaptive_integrator_under_drag():
    state, inputs = hover(PAPER)
    wind, plant = np.array([9.0, -4.0, 1.0]), ModelPlant(PAPER, state, 0.012)

    def rate(_, x):
        rotation = Rotation.from_euler("xyz", x[layout.ORIENTATION])
        airflow = rotation.inv().apply(wind - x[layout.VELOCITY])
        return derivative(
            PAPER, x, inputs, rotation.apply(0.5 * 1.21 * 0.01 * abs(airflow) * airflow)
        )

    expected = solve_ivp(rate, (0, 0.48), state, rtol=1e-10, atol=1e-12).y[:, -1]
    np.testing.assert_allclose(
        [plant.advance(inputs, wind).state for _ in range(40)][-1], expected, atol=1e-5
    )
