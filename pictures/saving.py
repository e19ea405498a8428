"""Where the manual's pictures go, and how they are kept small."""

import io
from pathlib import Path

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
