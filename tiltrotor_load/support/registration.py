"""Tells Gymnasium of the environment, whichever of the two packages is imported first.

Gymnasium is optional and slow to import, so it is never imported here.
"""

import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NAME, _HOME = "TiltrotorLoad-v0", "tiltrotor_load.research.environment"


def register() -> None:
    """Register it now if Gymnasium is loaded, or else as soon as it is."""
    if gymnasium := sys.modules.get("gymnasium"):
        _register_with(gymnasium)
    else:
        sys.meta_path.insert(0, _AwaitingGymnasium())


def _register_with(gymnasium: ModuleType) -> None:
    if _NAME not in getattr(gymnasium, "registry", [_NAME]):
        gymnasium.register(
            _NAME, f"{_HOME}:Environment", vector_entry_point=f"{_HOME}:VectorEnvironment"
        )


class _AwaitingGymnasium:
    """Has Gymnasium found as usual, and registers once its loader has run."""

    def __init__(self) -> None:
        self._is_asking = False

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name != "gymnasium" or self._is_asking:
            return None
        self._is_asking = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._is_asking = False
        if spec is not None and spec.loader is not None:
            spec.loader = _ThenRegistering(spec.loader)  # type: ignore[assignment]
        return spec


class _ThenRegistering:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register_with(module)
