"""Draws docs/zonotopes.png: one step of the estimator in two dimensions, by the set library."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from tiltrotor_load.sets import Strips, Zonotope

from saving import BLUE, GREEN, GREY, ORANGE, save_figure


def draw(axes: Axes, zonotope: Zonotope, colour: str, label: str, filled: bool = True) -> None:
    """Draw a plane zonotope: its edges are its generators, in the order of their angles."""
    edges = zonotope.generators.T
    edges = np.where((np.arctan2(edges[:, 1], edges[:, 0]) < 0)[:, None], -edges, edges)
    edges = edges[np.argsort(np.arctan2(edges[:, 1], edges[:, 0]))]
    corners = zonotope.center - edges.sum(axis=0) + 2 * np.cumsum([*edges, *-edges], axis=0)
    style = {"facecolor": colour + "40"} if filled else {"fill": False, "linestyle": "--"}
    axes.add_patch(Polygon(corners, edgecolor=colour, label=label, **style))


def main() -> None:
    """Draw a zonotope, its prediction, and its intersection with a reading of the position."""
    before = Zonotope(np.zeros(2), np.array([[0.7, 0.0, 0.35], [0.0, 0.45, 0.35]]))
    moved = before.linear_map(np.array([[1.0, 0.6], [0.0, 1.0]]))
    predicted = moved + Zonotope(np.zeros(2), np.diag([0.2, 0.2]))
    reading, bound = 0.9, 0.3
    strip = Strips(np.array([[1.0, 0.0]]), np.array([reading]), np.array([bound]))
    after = predicted.intersect(strip)

    figure = Figure((11, 3.9), layout="constrained")
    first, second, third = panels = figure.subplots(1, 3, sharey=True)
    draw(first, before, BLUE, "X = c ⊕ G·B")
    for index, generator in enumerate(before.generators.T):
        first.annotate("", generator, before.center, arrowprops={"arrowstyle": "-|>"})
        first.text(*(generator + 0.05), f"$g_{index + 1}$")
    first.text(-0.15, -0.15, "c")
    draw(second, moved, GREY, "A X: moved by the model", filled=False)
    draw(second, predicted, BLUE, "A X ⊕ W: widened by its error")
    draw(third, predicted, BLUE, "the prediction", filled=False)
    third.axvspan(reading - bound, reading + bound, color=ORANGE + "30", label="strip: reading ± V")
    draw(third, after, GREEN, "the new zonotope")
    draw(third, Zonotope.from_box(after.hull()), "#000000", "its hull: the bounds", filled=False)
    for axes, title in zip(panels, ("A zonotope", "Predict", "Update"), strict=True):
        axes.set(title=title, xlabel="position", xlim=(-2, 2), ylim=(-1.3, 2.1), aspect="equal")
        axes.set(xticks=[], yticks=[])
        axes.legend(loc="upper left", frameon=False)
    first.set_ylabel("velocity")
    save_figure(figure, "zonotopes.png")


if __name__ == "__main__":
    main()
