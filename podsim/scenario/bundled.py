"""The scenarios that ship with podsim."""

from pathlib import Path


def bundled(name: str) -> Path:
    """A shipped scenario, which lies inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return (package if (package / "scenarios").is_dir() else package.parent) / "scenarios" / name
