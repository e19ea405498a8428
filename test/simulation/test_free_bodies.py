"""The analytic plant of free bodies against the rigid plant, the laws of mechanics, and MuJoCo."""

import numpy as np
import pinocchio as pin
import pytest
import xacro
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tiltrotor_load import hover, load_scenario
from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free_bodies import FreeBodyPlant, FreeStart
from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.support import native
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.description import robot_description
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.links import PARENTS, Link

from support import manoeuvres
from support.commands import ROOT
from support.manoeuvres import GEAR, GROUND, MANOEUVRES, STEP, STILL, check_agreement
from support.mujoco_oracle import MujocoPlant
from support.vehicles import VEHICLES

PAPER, IDLE = VEHICLES["paper"], np.zeros(4)
DRAWN = load_scenario("field", {"seed": 3}).plant_vehicle
each_vehicle = pytest.mark.parametrize("vehicle", VEHICLES.values(), ids=VEHICLES)
seeds = st.integers(0, 2**32)


def changed(vehicle, **values):
    return vehicle.model_copy(update=values)


def standing(vehicle=PAPER, gear=GEAR, ground=GROUND, load_xy=(0.3, 0)):
    return FreeStart.on_ground(vehicle, gear, ground, (0, 0), 0.0, load_xy)


def thrown(random, height, speed):
    """A start at random, with the rope a little slack."""
    position = np.array([0, 0, height])
    rotation = Rotation.from_rotvec(random.uniform(-0.2, 0.2, 3)).as_matrix()
    velocity, spin, load_velocity = random.uniform(-speed, speed, (3, 3))
    tilts, tilt_rates = random.uniform(-0.3, 0.3, (2, 2))
    load = position + np.array([*random.uniform(-0.1, 0.1, 2), -0.45])
    return FreeStart(
        Link(position, rotation, velocity, spin), tilts, tilt_rates, load, load_velocity
    )


def energy(vehicle, ground, links):
    """Kinetic and potential energy, the rope's included, from the links alone."""
    center = np.add(vehicle.attachment_to_center, vehicle.body_center_of_mass)
    parts = [("load", vehicle.load_mass, np.zeros((3, 3)), STILL)]
    parts.append(("aircraft", vehicle.body_mass, vehicle.body_inertia, center))
    for name in ("right_thruster", "left_thruster"):
        part = getattr(vehicle, name)
        parts.append((name, part.mass, part.inertia, part.center_of_mass))
    span = np.linalg.norm(links["load"].position - links["aircraft"].position)
    total = ground.rope_stiffness * max(span - vehicle.rope_length, 0) ** 2 / 2
    for name, mass, inertia, center in parts:
        position, rotation, velocity, spin = links[name]
        moving, turning = velocity + np.cross(spin, rotation @ center), spin @ rotation
        total += mass * moving @ moving / 2 + turning @ inertia @ turning / 2
        total += mass * vehicle.gravity * (position + rotation @ center)[2]
    return total


@each_vehicle
def test_with_a_stiff_taut_rope_it_is_the_rigid_plant(vehicle):
    vehicle = changed(vehicle, body_drag_area=0.03, load_inertia=PAPER.load_inertia)
    ground = GroundSettings(rope_stiffness=1e6, rope_damping=300)
    state, inputs = hover(vehicle)
    state[layout.POSITION], state[layout.RATES] = (1, -2, 3), np.linspace(-0.3, 0.3, 10)
    state[layout.ANGLES] += (0.15, -0.1, 3 * np.pi + 0.01, 0.2, -0.15, 0, 0)
    rigid = ModelPlant(vehicle, state, STEP)
    free = FreeBodyPlant(vehicle, GEAR, ground, FreeStart.hanging(vehicle, ground, state), STEP)
    np.testing.assert_allclose(free.bodies.state, state, atol=1e-9)
    for now in np.arange(84) * STEP:
        varied = inputs + np.array([0.3, 0.3, 0.002, 0.002]) * np.sin(now * np.arange(13, 25, 3))
        wind = np.array([6, -4, 1]) * np.cos(3 * now)
        expected, found = rigid.advance(varied, wind), free.advance(varied, wind)
        error = np.abs(found.state - expected.state)
        assert error[layout.POSITION].max() < 1e-4 and error[layout.RATES].max() < 0.005
        assert np.degrees(error[layout.ANGLES]).max() < 0.03
        assert not found.slack
        if now > 0.05:  # the stretch at the start is the weight's alone, so the rope first rings
            assert found.tension == pytest.approx(expected.tension, rel=0.01)
        np.testing.assert_allclose(found.load_drag, expected.load_drag, atol=1e-4)
    assert list(found.links) == list(PARENTS)
    for name in PARENTS:
        for ours, theirs in zip(found.links[name], expected.links[name], strict=True):
            np.testing.assert_allclose(ours, theirs, atol=0.002)


@settings(max_examples=8)
@given(seeds, st.sampled_from(list(VEHICLES.values())))
def test_energy_is_conserved_while_the_load_bounces_on_the_rope(seed, vehicle):
    vehicle = changed(vehicle, rope_friction=0.0, servo_friction=0.0, air_density=0.0)
    ground, gear = GroundSettings(rope_damping=0), Gear(tilt_stop_deg=170, height=0.011)
    start = thrown(np.random.default_rng(seed), 50.0, 0.2)
    start = start._replace(load_velocity=start.load_velocity - [0, 0, 1.5])
    plant = FreeBodyPlant(vehicle, gear, ground, start, STEP)
    first, steps = energy(vehicle, ground, plant.bodies.links), []
    while len(steps) < 84 and np.abs(plant.bodies.state[layout.TILT]).max() < 2.5:  # no stop
        steps.append(plant.advance(IDLE, STILL))
    stored = max(each.tension for each in steps) ** 2 / (2 * ground.rope_stiffness)
    errors = [abs(energy(vehicle, ground, each.links) - first) for each in steps]
    assert stored > 0.1 and steps[0].slack and max(errors) < 0.005 * stored


@settings(max_examples=10)
@given(seeds, st.sampled_from([(5000, 60), (2e4, 20), (1e5, 60), (1e5, 300)]))
def test_thrown_on_the_ground_it_gains_no_energy_and_comes_to_rest(seed, law):
    ground = GroundSettings(contact_stiffness=law[0], contact_damping=law[1])
    start = thrown(np.random.default_rng(seed), 0.2, 0.3)
    start = start._replace(load_position=np.array([0.2, 0, 0.15]))
    plant = FreeBodyPlant(DRAWN, GEAR, ground, start, STEP)
    first = energy(DRAWN, ground, plant.bodies.links)
    for _ in range(25):
        for _ in range(12):
            bodies = plant.advance(IDLE, STILL)
        assert energy(DRAWN, ground, bodies.links) < first
    assert np.abs(bodies.state[layout.RATES]).max() < 1e-4
    assert bodies.aircraft_on_ground and bodies.load_on_ground
    np.testing.assert_allclose(np.abs(bodies.state[layout.TILT]), GEAR.tilt_stop, atol=0.003)


@pytest.mark.parametrize("vehicle", [PAPER, DRAWN], ids=["paper", "drawn"])
@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("drop", (1, 0.1, 0.5)),
        ("set_down", (6, 0.2, 0.1)),
        ("lift", (10, 1, 2)),
        ("landing", (3, 1, 0.1)),
    ],
)
def test_it_agrees_with_mujoco(vehicle, name, limits):
    vehicle = changed(vehicle, air_density=0.0, rope_friction=0.0)
    manoeuvre = MANOEUVRES[name](vehicle)
    check_agreement(
        *(manoeuvre.fly(each, vehicle) for each in (FreeBodyPlant, MujocoPlant)), *limits
    )


@pytest.mark.parametrize("step", [0.001, 0.002, 0.06])
def test_other_steps_give_the_same_drop(step):
    drop, thrust = manoeuvres.drop(PAPER), hover(PAPER).inputs
    drop = drop._replace(inputs=lambda *_: thrust, duration=0.6)
    ours, theirs = drop.fly(FreeBodyPlant, PAPER), drop.fly(FreeBodyPlant, PAPER, step=step)
    assert np.linalg.norm(ours.load[-1] - theirs.load[-1]) < 1e-3
    assert ours.tension.max() == pytest.approx(theirs.tension.max(), rel=0.02)


@each_vehicle
def test_the_start_on_the_ground_is_at_rest(vehicle):
    start = FreeStart.on_ground(vehicle, GEAR, GROUND, (1, 2), 7.0, (1.2, 2.2))
    plant = FreeBodyPlant(vehicle, GEAR, GROUND, start, STEP)
    first = plant.bodies
    assert first.slack and first.attached and first.load_on_ground and first.aircraft_on_ground
    sunk = (vehicle.total_mass - vehicle.load_mass) * vehicle.gravity / 4 / GROUND.contact_stiffness
    center = first.links["base_link"].position
    np.testing.assert_allclose(center, [1, 2, GEAR.center_height(vehicle) - sunk], atol=5e-5)
    assert first.state[layout.YAW] == pytest.approx(7.0)
    for _ in range(40):
        np.testing.assert_allclose(plant.advance(IDLE, STILL).state, first.state, atol=1e-8)


@pytest.mark.parametrize("share", [0, 0.7])
def test_nothing_slides_or_rolls_in_wind(share):
    manoeuvres.check_standing_in_wind(FreeBodyPlant, DRAWN, share)


@given(st.floats(0.1, 1.5), st.floats(-np.pi, np.pi))
@settings(max_examples=8)
def test_a_sliding_load_stops_where_coulomb_says(friction, heading):
    vehicle, ground = changed(PAPER, air_density=0.0), GroundSettings(friction=friction)
    velocity = 2 * np.sqrt(friction) * np.array([np.cos(heading), np.sin(heading), 0])
    start = standing(load_xy=(0, 0))._replace(load_velocity=velocity)
    plant = FreeBodyPlant(vehicle, GEAR, ground, start, STEP)
    for _ in range(80):
        state = plant.advance(IDLE, STILL).state
    expected = velocity * np.linalg.norm(velocity) / (2 * friction * vehicle.gravity)
    np.testing.assert_allclose(state[layout.HORIZONTAL], expected[:2], atol=0.002)


def test_a_snagged_load_stays():
    manoeuvres.check_a_snagged_load_stays(FreeBodyPlant, DRAWN)


def test_the_flags_of_a_set_down():
    manoeuvres.check_the_flags_of_a_set_down(FreeBodyPlant, DRAWN)


@pytest.mark.parametrize("name", ["lift", "set_down"])
def test_the_states_are_smooth_and_give_the_aircrafts_attitude(name):
    """Through slack, lift-off, touchdown and release, each rate is its coordinate's."""
    manoeuvre, step = MANOEUVRES[name](PAPER), 0.001
    plant = FreeBodyPlant(PAPER, GEAR, GROUND, manoeuvre.start, step)
    for now in np.arange(0, 1.2, step):
        if now >= manoeuvre.release_time:
            plant.release()
        before = plant.bodies.state
        bodies = plant.advance(manoeuvre.inputs(now, manoeuvres.seen_of(plant)), STILL)
        state = bodies.state
        slope = (state - before)[layout.COORDINATES] / step
        lower, upper = np.sort([before[layout.RATES], state[layout.RATES]], axis=0)
        assert (lower - 0.05 < slope).all() and (slope < upper + 0.05).all()
        np.testing.assert_array_equal(state[layout.POSITION], bodies.links["load"].position)
    load = Rotation.from_euler("xyz", state[layout.ORIENTATION])
    aircraft = load * Rotation.from_euler("XY", -state[layout.ROPE])
    np.testing.assert_allclose(aircraft.as_matrix(), bodies.links["aircraft"][1], atol=1e-9)
    assert state[layout.ROPE].any() == bodies.attached


def test_a_released_load_falls_freely():
    vehicle = changed(PAPER, air_density=0.0)
    plant = FreeBodyPlant(vehicle, GEAR, GROUND, manoeuvres.hovering(vehicle, 10.0)[0], STEP)
    plant.release()
    for _ in range(50):
        bodies = plant.advance(hover(vehicle).inputs, STILL)
        assert bodies.tension == 0 and bodies.slack and not bodies.attached
    assert bodies.state[2] == pytest.approx(10 - vehicle.gravity * 0.6**2 / 2, abs=1e-9)


def test_the_rod_reports_its_pull_and_its_push():
    state, inputs = hover(PAPER)
    weight = PAPER.load_mass * PAPER.gravity
    assert ModelPlant(PAPER, state, STEP).advance(inputs, STILL).tension == pytest.approx(weight)
    # Without thrust an updraught pushes the load at the aircraft, which takes its share by mass.
    bodies = ModelPlant(PAPER, state, STEP).advance(IDLE, np.array([0, 0, 20.0]))
    assert bodies.load_drag[2] == pytest.approx(0.5 * 1.21 * 0.01 * 20**2, rel=0.02)
    share = 1 - PAPER.load_mass / PAPER.total_mass
    assert bodies.tension == pytest.approx(-share * bodies.load_drag[2], rel=0.02)


def test_another_vehicle_compiles_nothing(monkeypatch):
    needed, built = set(), native._built  # not the cache's listing, to which other workers add
    monkeypatch.setattr(native, "_built", lambda *given: needed.add(given) or built(*given))
    FreeBodyPlant(PAPER, GEAR, GROUND, standing(), STEP)
    for_the_first = set(needed)
    other = load_scenario("field", {"seed": 77}).plant_vehicle
    given = other, Gear(height=0.1), GroundSettings(snag=True), standing(other)
    FreeBodyPlant(*given, STEP)
    assert needed == for_the_first
    FreeBodyPlant(*given, 0.002)  # for another count of substeps, only the calls that join them
    assert all(recipe.linked for recipe, _ in needed - for_the_first)


@pytest.mark.parametrize(
    ("words", "ground", "start"),
    [
        ("rope is only 0.500 m long", {}, lambda: standing(load_xy=(0.6, 0))),
        ("does not stand", {}, lambda: standing(gear=Gear(half_length=0.002))),
        ("load is 0.050 m deep", {}, lambda: manoeuvres.hovering(PAPER, 0.0)[0]),
        ("snag.length", {"snag": True}, lambda: manoeuvres.hovering(PAPER, 1.0)[0]),
        ("check rope_stiffness", {"rope_stiffness": 1e9}, standing),
        ("check contact_stiffness", {"contact_stiffness": 1e9}, standing),
    ],
)
def test_what_cannot_be_simulated_is_refused(words, ground, start):
    with pytest.raises(InputError, match=words):
        FreeBodyPlant(PAPER, GEAR, GroundSettings(**ground), start(), STEP)


def test_the_urdf_has_collision_shapes_only_with_gear():
    def balls(urdf):
        model = pin.buildModelFromXML(urdf)
        shapes = pin.buildGeomFromUrdfString(model, urdf, pin.GeometryType.COLLISION)
        return [
            (each.geometry.radius, *each.placement.translation) for each in shapes.geometryObjects
        ]

    gear = Gear(height=0.2, half_length=0.1, half_width=0.3, load_radius=0.07)
    feet = [(0.01, x, y, -0.19) for x in (0.1, -0.1) for y in (0.3, -0.3)]
    np.testing.assert_allclose(balls(robot_description(PAPER, gear=gear)), [(0.07, 0, 0, 0), *feet])
    stored = ROOT / "test" / "data" / "run_format_1" / "scenario.yaml"
    assert "gear" not in yaml.safe_load(stored.read_text())
    source = str(ROOT / "urdf" / "tiltrotor_load.urdf.xacro")
    assert balls(xacro.process_file(source, mappings={"scenario": str(stored)}).toxml()) == []
