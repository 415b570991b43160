"""A push on five people who stand in a row, beside Feldmann and Adrian's measurement."""

import numpy as np
from scipy.optimize import minimize_scalar

import pedem
from pedem.analysis.statistics import Floats
from pedem.rules.scene import Scene
from studies.pages import write_table

# From the one who is pushed to the one in front: where each stood in m, and their mass in kg.
ROW = [(0.83, 3.37, 81), (0.87, 3.01, 105), (0.82, 2.70, 78), (0.80, 2.36, 63), (0.78, 1.93, 68)]
MOVED, FRONT_SPEED = np.array([0.48, 0.50, 0.65, 0.70, 0.53]), 2.2  # m and m/s
HAS_MOVED = 0.1  # m; the front has reached whoever is this far from their spot
PUSH, WATCH = 0.5, 3.0  # s; the push's length was not given, and is our assumption
SEEDS = range(1, 11)  # which draw the bodies' sizes


class Pushed(pedem.Walking):
    impulse: float = 0.0  # N s

    def decide(self, scene: Scene) -> pedem.Intent:
        intent = self.walk(scene)
        intent.force = (0.0, -self.impulse / PUSH * (scene.time < PUSH - 1e-9))
        return intent


def push(impulse: float, seed: int) -> Floats:
    """How far each gets at the most, and last the speed of the front."""
    pedem.register_rule("pushed", Pushed)
    types = {f"p{n}": {"mass": mass, "speed": 0} for n, (*_, mass) in enumerate(ROW)}
    rule = {"rule": "pushed", "impulse": impulse}
    groups = {
        name: {"types": [name], "positions": [at], "heading": -90}
        for name, (*at, _) in zip(types, ROW, strict=True)
    }
    tables = {"seed": seed, "space": {"area": [-2, -5, 4, 6]}, "groups": groups}
    simulation = pedem.Simulation(tables | {"types": types | {"p0": types["p0"] | rule}})
    start, times, moved = simulation.positions[:, 1], [], []
    while simulation.time < WATCH:
        simulation.step(4)
        times.append(simulation.time)
        moved.append(start - simulation.positions[:, 1])
    reached = np.where(np.array(moved) > HAS_MOVED, np.array(times)[:, None], np.inf).min(axis=0)
    speed = (start[0] - start[-1]) / (reached[-1] - reached[0]) if reached[-1] < np.inf else 0.0
    return np.append(np.max(moved, axis=0), speed)


def mean_of_seeds(impulse: float) -> Floats:
    return np.asarray(np.mean([push(impulse, seed) for seed in SEEDS], axis=0))


def fit_impulse() -> float:
    def misfit(impulse: float) -> float:
        return float(np.sum((mean_of_seeds(impulse)[:-1] - MOVED) ** 2))

    return float(minimize_scalar(misfit, bounds=(100, 3000), options={"xatol": 10}).x)


def main() -> None:
    impulse = fit_impulse()
    names = [*(f"person {n + 1} moves, m" for n in range(len(ROW))), "speed of the front, m/s"]
    figures = zip(names, [*MOVED, FRONT_SPEED], mean_of_seeds(impulse), strict=True)
    rows = [
        [name, f"{real:.2f}", f"{ours:.2f}", f"{100 * (ours / real - 1):+.0f} %"]
        for name, real, ours in figures
    ]
    fitted = ["the impulse, fitted, N s", "not given", f"{round(impulse, -1):,.0f}", ""]
    write_table("validation.md", "pushes", ("", "measured", "pedem", "off by"), [fitted, *rows])


if __name__ == "__main__":
    main()
