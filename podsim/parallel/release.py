"""The release of Ray that podsim works with, and the private names that it needs there.

With them podsim keeps Ray from contacting anything outside the cluster. Another release may have moved them, or may
call out from elsewhere. Before admitting one, here and in pyproject.toml, run the tests that trace Ray's connections.
"""

from functools import reduce
from importlib import import_module
from typing import Any

from podsim.errors import RunError

RELEASE = "2.61"
PRIVATE_NAMES = (
    "ray._private.node:Node.start_api_server",
    "ray._private.node:Node.kill_all_processes",
    "ray._private.ray_constants:ENABLE_RAY_CLUSTER",
    "ray._private.ray_constants:RAY_DISABLE_FAILURE_SIGNAL_HANDLER",
    "ray._private.services:find_node_ids",
    "ray._private.services:node_ip_address_from_perspective",
    "ray._private.utils:set_sigterm_handler",
    "ray._private.worker:print_to_stdstream",
    "ray._raylet:AuthenticationTokenLoader.instance",
    "ray._raylet:GcsClient",
)


def import_ray() -> Any:
    """The `ray` module, before anything of it is started. Raises RunError unless it is one that we can confine."""
    fix = f"install it with: pip install 'ray=={RELEASE}.*'"
    try:
        import ray
    except ImportError as error:
        raise RunError(f"this needs Ray {RELEASE}, which cannot be imported ({error}); {fix}") from None
    missing = [name for name in PRIVATE_NAMES if not _exists(name)]
    if missing or not ray.__version__.startswith(f"{RELEASE}."):
        lacks = f", which lacks {', '.join(missing)}," if missing else ""
        raise RunError(
            f"Ray {ray.__version__}{lacks} was not started, since podsim cannot be sure to keep it from contacting the "
            f"outside. It needs Ray {RELEASE}; {fix}"
        )
    return ray


def _exists(name: str) -> bool:
    module, _, attributes = name.partition(":")
    try:
        reduce(getattr, attributes.split("."), import_module(module))
    except (ImportError, AttributeError):
        return False
    return True
