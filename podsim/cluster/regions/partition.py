"""One run over several processes: a Ray actor for each region, on this machine or on the nodes of a cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from podsim.cluster.regions.region import Region, StoppedError, root_cause
from podsim.comms.transport.mesh import LostContactError
from podsim.errors import PodsimError, RunError
from podsim.parallel.session import ray_session
from podsim.simulation import records
from podsim.simulation.run import Engine, stride_of
from podsim.world.railway import Railway

_CAUSE_SECONDS = 3.0  # for the region that has failed to say why
Answers = Callable[[], list[Any]]  # waits for that of every region


class Regions:
    """The engine of a partitioned run. `ask` has every region begin a method."""

    def __init__(self, ask: Callable[..., Answers], railway: Railway, *files: Any) -> None:
        self._ask, self._stride = ask, stride_of(railway)
        self._last: list[tuple[records.Records, records.Totals]] = []
        self._under_way: Answers | None = None
        self.failure: BaseException | None = None
        ask("connect", ask("contact")())()
        ask("set_up", railway.scenario.model_dump_json(), *files)()

    def advance(self, until: int) -> list[records.Records]:
        """The regions go on with the next stride while this one is recorded, so `until` must rise by strides."""
        try:
            self._last = (self._under_way or self._ask("advance", until))()
        except RunError as error:
            self.failure = error
            raise
        parts = [part for part, _ in self._last]
        self._under_way = None if parts[0].finished else self._ask("advance", parts[0].tick + self._stride)
        return parts

    def salvage(self) -> list[records.Records] | None:
        """The regions stopped at different ticks, so the run ends where they last answered together."""
        if not self._last or not isinstance(self.failure, StoppedError | LostContactError):
            return None
        return [records.nothing_after(part) for part, _ in self._last]

    def totals(self) -> list[records.Totals]:
        return [totals for _, totals in self._last]


class Node(NamedTuple):
    """A machine of the cluster on which a region can run."""

    id: str
    host: str | None  # None where all regions are on this machine


def spread(cores: dict[Node, float], workers: int | None) -> list[Node]:
    """A node for each region, by default one on each. The nodes fill evenly, and neighbouring regions share one."""
    if not cores:
        raise RunError("the Ray cluster has no node with a core; start one with `python -m podsim.parallel.node`")
    counts = dict.fromkeys(sorted(cores, key=lambda node: (-cores[node], node)), 0)
    for _ in range(workers or len(cores)):
        counts[min(counts, key=lambda node: counts[node] / cores[node])] += 1
    return [node for node, count in counts.items() for _ in range(count)]


class _Actors:
    def __init__(self, ray: Any, nodes: Sequence[Node]) -> None:
        self._ray, self._nodes = ray, nodes
        # Regions wait for each other, so all must run at once, however many cores Ray counts as free.
        on = ray.util.scheduling_strategies.NodeAffinitySchedulingStrategy
        self._actors = [
            ray.remote(num_cpus=0, scheduling_strategy=on(node.id, soft=False))(Region).remote(region, node.host)
            for region, node in enumerate(nodes)
        ]

    def ask(self, method: str, *arguments: Any) -> Answers:
        return partial(self._answers, [getattr(actor, method).remote(*arguments) for actor in self._actors])

    def _answers(self, asked: list[Any]) -> list[Any]:
        """A failure ends the wait: Ray can take minutes to give up on a machine that has gone."""
        waiting, answers = asked, {}
        errors: list[BaseException] = []
        while waiting and all(isinstance(error, LostContactError) for error in errors):
            done, waiting = self._ray.wait(waiting, timeout=_CAUSE_SECONDS if errors else None)
            if not done:
                break
            try:
                answers[done[0]] = self._ray.get(done[0])
            except self._ray.exceptions.RayError as error:
                errors.append(self._explained(error, asked.index(done[0])))
        if errors:
            raise root_cause(errors) from None
        return [answers[one] for one in asked]

    def kill(self) -> None:
        for actor in self._actors:
            self._ray.kill(actor)

    def _explained(self, error: Exception, region: int) -> BaseException:
        if isinstance(error, self._ray.exceptions.RayTaskError):
            return error.cause if isinstance(error.cause, PodsimError | MemoryError) else error
        place = f" on {host}" if (host := self._nodes[region].host) else ""
        return StoppedError(f"worker {region + 1}{place} was lost ({type(error).__name__})")


@contextmanager
def on_ray(railway: Railway, workers: int | None, address: str | None = None) -> Iterator[Engine]:
    """With an `address`, the `workers` are by default one for each node of that cluster."""
    files = []
    if address is not None:
        from podsim.cluster.sweep.user_files import Needs, UserFiles

        files.append(UserFiles.pack(Needs.of(railway.scenario)))
    with ray_session(workers or 1, address) as ray:
        if address is not None:
            alive = (node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU"))
            cores = {Node(node["NodeID"], node["NodeManagerAddress"]): node["Resources"]["CPU"] for node in alive}
        else:
            cores = {Node(ray.get_runtime_context().get_node_id(), None): 1}
        actors = _Actors(ray, spread(cores, workers))
        try:
            regions = Regions(actors.ask, railway, *files)
            yield regions
            if regions.failure is None:
                actors.ask("close")()
        finally:
            actors.kill()
