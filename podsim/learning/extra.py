"""The packages that only training and the environments need."""

from importlib.util import find_spec

from podsim.errors import InputError


def require_extra(purpose: str, *packages: str) -> None:
    if missing := [package for package in packages if find_spec(package) is None]:
        fix = "install the extra podsim[learn] from podsim's folder: pip install '.[learn]'"
        raise InputError(f"{purpose} needs {' and '.join(missing)}; {fix}")
