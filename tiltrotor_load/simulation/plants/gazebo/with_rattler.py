"""Installs packages of conda-forge by py-rattler. The arguments are a prefix and the packages.

It is a program so that it can be interrupted like any other installer. It downloads into
CONDA_PKGS_DIRS, as they do.
"""

import asyncio
import os
import sys
from pathlib import Path

import rattler


async def _install(prefix: str, packages: list[str]) -> None:
    downloads = Path(os.environ["CONDA_PKGS_DIRS"])
    records = await rattler.solve(
        ["conda-forge"],
        packages,
        gateway=rattler.Gateway(cache_dir=downloads / "cache"),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    await rattler.install(records, prefix, cache_dir=downloads, show_progress=False)


if __name__ == "__main__":
    try:
        asyncio.run(_install(sys.argv[1], sys.argv[2:]))
    except Exception as error:  # its errors share no other base
        sys.exit(f"py-rattler: {error}")
