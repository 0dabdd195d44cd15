"""`python -m podsim.parallel.node OPTIONS`: one node of a cluster, in the foreground until it is stopped.

It is `ray start --block` with the same options, less the API server that reports to addresses outside the cluster.
"""

import argparse
import os
import socket
import sys
from collections.abc import Sequence

from podsim.errors import RunError
from podsim.parallel.release import import_ray
from podsim.parallel.settings import DRIVER_ENVIRONMENT, LOOPBACK_ONLY, without_api_server, without_public_probe


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m podsim.parallel.node", description=__doc__, allow_abbrev=False)
    role = parser.add_mutually_exclusive_group(required=True)
    role.add_argument("--head", action="store_true", help="start a new cluster")
    role.add_argument("--address", metavar="HOST:PORT", help="join the cluster with this head")
    parser.add_argument("--node-ip-address", metavar="IP", help="where the other nodes reach this one")
    ours, options = parser.parse_known_args(arguments)

    os.environ.update(DRIVER_ENVIRONMENT)
    os.environ.setdefault("RAY_AUTH_MODE", "token")
    own_address = ours.node_ip_address
    if ours.head:
        options += ["--head", "--include-dashboard=false"]
        own_address = own_address or _host_address(parser)
        if own_address.startswith("127."):
            os.environ.update(LOOPBACK_ONLY)
    else:
        options.append(f"--address={ours.address}")
    if own_address:
        options.append(f"--node-ip-address={own_address}")

    try:
        import_ray()
    except RunError as error:
        sys.exit(f"podsim: {error}")
    from ray.scripts.scripts import start

    # Set after the import, this reaches only the node's helpers. They are told their address, and it keeps one of
    # them from probing the route to a public server all the same.
    os.environ.update(LOOPBACK_ONLY)
    with without_api_server(), without_public_probe(ours.address or f"{own_address}:6379"):
        start.main(["--block", "--disable-usage-stats", *options])


def _host_address(parser: argparse.ArgumentParser) -> str:
    try:
        return socket.gethostbyname(socket.gethostname())
    except OSError:
        parser.error("this host's name has no address; give --node-ip-address")


if __name__ == "__main__":
    main(sys.argv[1:])
