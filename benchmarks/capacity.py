"""Times the capacity studies: `python benchmarks/capacity.py`. The figures go into docs/capacity.md, under Speed.

The peer is a general nonlinear solver, SciPy's SLSQP, which is given the same costs and has to find only the
capacities of the grid, with podsim's routes as a gift.
"""

import random
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

from podsim.capacity.headway.study import headway_capacity
from podsim.capacity.network.inputs import load_inputs
from podsim.capacity.network.plan import Plan
from podsim.capacity.network.queues import queue_length
from podsim.capacity.network.study import network_capacity
from podsim.capacity.platoons.study import platoon_capacity


def lattice(side: int) -> dict[str, Any]:
    """Stations about 6 km apart, each with the paper's 2,000 passengers an hour, and every pair served."""
    lengths = random.Random(1)
    places = [(x, y) for x in range(side) for y in range(side)]
    tracks = [
        {"from": f"{x}/{y}", "to": f"{x + dx}/{y + dy}", "length": lengths.uniform(5500, 6500), "speed": "100 km/h"}
        for x, y in places
        for dx, dy in ((1, 0), (0, 1))
        if max(x + dx, y + dy) < side
    ]
    nodes = [{"id": f"{x}/{y}", "platforms": 1, "x": 6000 * x, "y": 6000 * y} for x, y in places]
    return {"network": {"nodes": nodes, "tracks": tracks}, "passengers": 2000 * side**2, "min_frequency": 0}


def general_solver() -> dict[str, Any]:
    inputs = load_inputs()
    plan = Plan(inputs.case, inputs.graph, inputs.passengers)
    case, model, flow = plan.case, plan.model, plan.design.flow
    load, links = model.load(flow), len(flow)

    def cost(sizes: np.ndarray) -> float:
        tracks, platforms = sizes[:links], sizes[links:]
        hours = flow @ model.link_hours(flow, tracks) + queue_length(platforms, load).sum()
        return (case.vehicle_hour * hours + model.track_rent @ tracks + case.platform_hour * platforms.sum()) / 1e4

    least = np.concatenate([flow / case.track_capacity + 1e-3, load + 0.1])
    found = minimize(cost, 2 * least, method="SLSQP", bounds=[(low, None) for low in least], options={"maxiter": 500})
    ours = cost(np.concatenate([plan.design.tracks, plan.design.platforms]))
    return {"converged": found.success, "note": f"its cost is {found.fun / ours:.5f} times podsim's"}


def timed(name: str, work: Callable[[], dict[str, Any]]) -> float:
    start = time.process_time()
    result = work()
    seconds = time.process_time() - start
    print(f"{name:<48}{seconds:8.3f} s  {result.get('note', '') if result.get('converged', True) else 'NOT CONVERGED'}")
    return seconds


def main() -> None:
    whole = ["capacities=whole"]
    network_capacity({"studies": False})  # The first call builds the schemas.
    ours = timed("Network, 17 nodes", lambda: network_capacity({"studies": False}))
    peer = timed("  SLSQP on its capacities alone", general_solver)
    print(f"  ratio {peer / ours:.1f}")
    timed("Network, 17 nodes, whole numbers", lambda: network_capacity({"studies": False}, whole))
    timed("Network, 17 nodes, with all 26 scenarios", network_capacity)
    timed("Network, 100 nodes", lambda: network_capacity(lattice(10)))
    timed("Network, 100 nodes, whole numbers", lambda: network_capacity(lattice(10), whole))
    timed("Platoons, 6 pods, 32 compositions and the sweep", platoon_capacity)
    timed("Platoons, 30 pods and the sweep", lambda: platoon_capacity({"pods": 30}))
    timed("Headways and their sensitivity", headway_capacity)


if __name__ == "__main__":
    main()
