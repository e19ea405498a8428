"""Where the manual's pictures go, and how they are kept small."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from tiltrotor_load.support.files import replacing

DOCS = Path(__file__).resolve().parents[1] / "docs"
BLUE, ORANGE, GREEN, GREY = "#2659cc", "#e8690f", "#1a9950", "#666666"


def save_image(image: Image.Image, name: str, colours: int = 96) -> None:
    """Write docs/NAME as a PNG with a palette."""
    with replacing(DOCS / name) as file:
        reduced = image.convert("RGB").quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=1)
        reduced.save(file, "PNG", optimize=True)
    print(f"docs/{name}: {(DOCS / name).stat().st_size // 1000} kB")


def save_figure(figure: Figure, name: str) -> None:
    """Write a Matplotlib figure to docs/NAME."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=100, facecolor="white")
    save_image(Image.open(drawn), name)


def save_animation(frames: list[Image.Image], name: str, frame_time: float) -> None:
    """Write docs/NAME as a GIF that repeats after a rest. One palette keeps it from flickering."""
    some = np.vstack([np.asarray(frame) for frame in frames[:: len(frames) // 8]])
    palette = Image.fromarray(some).quantize(63, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    times = [round(1000 * frame_time)] * len(rest) + [1000]
    with replacing(DOCS / name) as file:
        first.save(file, "GIF", save_all=True, append_images=rest, duration=times, loop=0)
    print(f"docs/{name}: {(DOCS / name).stat().st_size // 1000} kB")
