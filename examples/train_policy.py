"""Trains a linear policy by augmented random search, and writes it as a scenario.

python examples/train_policy.py [SCENARIO [ROUNDS [FILE]]]
tiltrotor-load fly policy.yaml

The search starts from a linear-quadratic regulator of the stated vehicle, which knows nothing of
delay, wind or the path ahead. Each round tries random changes to it, both ways, on drawn vehicles.
"""

import sys
from pathlib import Path

import gymnasium
import numpy as np
import yaml
from scipy.linalg import block_diag, solve_discrete_are

from tiltrotor_load import Model, Reference, Scenario, load_scenario
from tiltrotor_load.vehicle import layout

PAIRS, DURATION = 32, 6.0  # of episodes in a round; s
NUDGE, RATE = 0.03, 0.03  # of the changes that are tried, and made, in units of the actions' spread
BOLDER = 5  # times as large on the path and the wind, where a weight cannot make the loop unstable


class Wandering:
    """The path to train on: a sum of sines along each axis. A policy learns only what varies."""

    duration = 60.0

    def __init__(self, random: np.random.Generator) -> None:
        self.rates, self.phases = random.uniform(0.3, 2, (12, 4)), random.uniform(0, 7, (12, 4))
        self.sizes = np.array([0.2, 0.2, 0.1, 0.1]) / self.rates**2

    def sample(self, times: np.ndarray) -> Reference:
        waves = self.sizes * np.exp(1j * (self.rates * times[:, None, None] + self.phases))
        return Reference(*((waves * (1j * self.rates) ** n).real.sum(axis=1) for n in range(3)))


def regulator(scenario: Scenario, names: tuple[str, ...], span: np.ndarray) -> np.ndarray:
    """Return the weights of a regulator with integral action. The last column is a bias."""
    model = Model(scenario)
    A, B = (model.step.jacobian(by)(*model.hover) for by in ("state", "inputs"))
    A, B = block_diag(A, np.eye(4)), np.vstack([B * span, np.zeros((4, 4))])
    A[20:, layout.REGULATED] = scenario.step * np.eye(4)
    Q = np.diag(np.repeat([0.2, 0.5, 0.5, 10.0, 0.5], [3, 7, 3, 7, 4]) ** -2.0)
    R = np.eye(4) / 0.05**2
    P = solve_discrete_are(A, B, Q, R)
    seen = [*model.state_names, *(f"{axis}_integral" for axis in layout.REGULATED_NAMES)]
    weights = np.zeros((4, len(names) + 1))
    weights[:, list(map(names.index, seen))] = -np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)
    return weights


def try_out(envs: gymnasium.vector.VectorEnv, weights: np.ndarray, seeds: list[int]) -> tuple:
    """Fly one episode with each matrix. Return each mean reward, and a sample of what was seen."""
    observations, _ = envs.reset(seed=seeds)
    total, is_flying, seen = np.zeros(len(seeds)), np.ones(len(seeds), bool), []
    steps = round(DURATION / envs.unwrapped.scenario.step)
    for step in range(steps):
        features = np.column_stack([observations, np.ones(len(seeds))])
        observations, rewards, failed, _, _ = envs.step((weights @ features[..., None])[..., 0])
        total += rewards * is_flying
        is_flying &= ~failed
        if step % 10 == 0:
            seen.append(features[is_flying])
    return total / steps, np.vstack(seen)


def whitening(features: np.ndarray) -> np.ndarray:
    """Return the map to uncorrelated features of unit size. What hardly varies is left out."""
    size = np.sqrt(np.mean(features**2, axis=0)) + 0.01
    values, vectors = np.linalg.eigh((features / size).T @ (features / size) / len(features))
    return (vectors * np.sqrt(np.abs(values)) / (values + 0.02)).T / size


def train(scenario: Scenario, rounds: int) -> np.ndarray:
    """Return the weights after so many rounds."""
    name, random = "tiltrotor_load:TiltrotorLoad-v0", np.random.default_rng(0)
    envs = gymnasium.make_vec(
        name,
        2 * PAIRS,
        scenario=scenario,
        task="tracking",
        duration=DURATION,
        trajectory=Wandering(random),
    )
    names = envs.unwrapped.observation_names
    weights = regulator(scenario, names, envs.unwrapped.action_span)
    is_given = np.array([name.startswith(("reference", "force")) for name in names] + [True])
    _, seen = try_out(envs, weights, list(range(2 * PAIRS)))
    spread = np.linalg.cholesky(np.cov(weights @ seen.T))
    for number in range(rounds):
        changes = random.normal(size=(PAIRS, *weights.shape))
        for part, boldness in (is_given, BOLDER), (~is_given, 1):
            changes[..., part] = boldness * changes[..., part] @ whitening(seen[:, part])
        changes = spread @ changes
        tried = weights + NUDGE * np.concatenate([changes, -changes])
        rewards, seen = try_out(envs, tried, 2 * random.integers(2**31, size=PAIRS).tolist())
        gains = rewards[:PAIRS] - rewards[PAIRS:]
        slope = np.tensordot(gains / gains.std(), changes, 1) / PAIRS
        weights += RATE * (1 - number / rounds) * slope
        if number % 10 == 0:
            print(f"round {number}: mean reward {rewards.mean():.3f}", flush=True)
    return weights


if __name__ == "__main__":
    source, rounds, file = [*sys.argv[1:], *["field", "200", "policy.yaml"][len(sys.argv) - 1 :]]
    learned = train(load_scenario(source), int(rounds))
    layer = [[float(f"{weight:.4g}") for weight in row] for row in learned]
    controller = {"kind": "tiltrotor_load:Policy", "options": {"layers": [layer]}}
    base = str(Path(source).resolve()) if Path(source).is_file() else source
    document = {"extends": base, "controller": controller}
    Path(file).write_text(yaml.safe_dump(document, default_flow_style=None, sort_keys=False))
