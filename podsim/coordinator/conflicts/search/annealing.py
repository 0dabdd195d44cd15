"""The one kernel that Python calls: it completes a schedule, or improves it by simulated annealing."""

from podsim.coordinator.conflicts.search.moves import refill, share, try_move
from podsim.coordinator.conflicts.search.tables import FOREVER, INFEASIBLE, Tables
from podsim.coordinator.conflicts.search.timing import sort_events
from podsim.jit import Row, routine


def advance(t: Tables, inserted: int, work: int, heat: float, scale: float, bound: int) -> int:
    """Anneals until the count of work reaches `work`, or with 0 inserts so many chosen trains. Returns the cost.

    One kernel does both, as each would be compiled with a copy of all the rest. It uses no function of the machine's
    mathematics library, which might round differently elsewhere.
    """
    state: Row = t.state[0]
    if work == 0:
        cost = refill(t, inserted, FOREVER)
        if cost != INFEASIBLE:
            _keep(t, cost)
        return cost
    while state["work"] < work and state["best_cost"] > bound:
        chance = share(state)
        ceiling = state["kept_cost"] + int(heat * chance / (1.2 - chance))
        cost = try_move(t, ceiling, scale)
        if cost <= ceiling:
            _keep(t, cost)
    return state["kept_cost"]


@routine
def _keep(t: Tables, cost: int) -> None:
    state = t.state[0]
    sort_events(t)
    state["kept_length"], state["kept_cost"] = state["length"], cost
    for position in range(state["length"]):
        number, kept = t.order[position], t.kept[position]
        event = t.events[number]
        kept["operation"], kept["train"], kept["start"] = number, t.operations[number]["train"], event["start"]
        kept["follows"], kept["waits"] = event["follows"], event["waits"]
    if cost < state["best_cost"]:
        state["best_length"], state["best_cost"] = state["length"], cost
        for position in range(state["length"]):
            t.best[position] = t.kept[position]
