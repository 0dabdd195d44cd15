"""One run over several processes: a Ray actor for each region. Ray starts them; their ticks go over ZeroMQ."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from podsim.cluster.regions.model import RegionModel
from podsim.comms.transport.mesh import Mesh
from podsim.errors import InputError, PodsimError, RunError
from podsim.parallel.session import ray_session
from podsim.scenario.plugs import plugins_blamed
from podsim.scenario.schema import Scenario
from podsim.simulation import records
from podsim.simulation.run import Engine
from podsim.world.railway import Railway


class Region:
    def __init__(self, region: int) -> None:
        self._region, self._mesh = region, Mesh(region)

    def contact(self) -> tuple[int, bytes]:
        return self._mesh.contact

    def set_up(self, scenario_json: str, contacts: Sequence[tuple[int, bytes]]) -> None:
        self._mesh.connect(contacts)
        railway = Railway(Scenario.model_validate_json(scenario_json))
        with plugins_blamed(railway.scenario, InputError):
            self._model = RegionModel(railway, self._region, len(contacts), self._mesh)
        with plugins_blamed(railway.scenario):
            self._model.populate()

    def advance(self, until: int) -> records.Records:
        with plugins_blamed(self._model.railway.scenario):
            return records.advance(self._model, until)

    def totals(self) -> records.Totals:
        return records.totals(self._model)

    def close(self) -> None:
        self._model.close()
        self._mesh.close()


class _Actors:
    def __init__(self, ray: Any, actors: list[Any]) -> None:
        self._ray, self._actors = ray, actors

    def call(self, method: str, *arguments: Any) -> list[Any]:
        """The first failure ends the wait, since the other regions would wait for that one for ever."""
        ray = self._ray
        answers = [getattr(actor, method).remote(*arguments) for actor in self._actors]
        waiting = answers
        try:
            while waiting:
                done, waiting = ray.wait(waiting)
                ray.get(done)
        except ray.exceptions.RayTaskError as error:
            if isinstance(error.cause, PodsimError):
                raise error.cause from None
            raise
        except ray.exceptions.RayError as error:
            raise RunError(f"a worker of the run was lost ({type(error).__name__}); run it again") from None
        return list(ray.get(answers))

    def advance(self, until: int) -> list[records.Records]:
        return self.call("advance", until)

    def salvage(self) -> None:
        """The regions stopped at different ticks, so there is no common state to report."""

    def totals(self) -> list[records.Totals]:
        return self.call("totals")


@contextmanager
def on_ray(railway: Railway, workers: int) -> Iterator[Engine]:
    with ray_session(workers) as ray:
        # Regions wait for each other, so all must run at once, on this machine, however many cores Ray counts.
        here = ray.util.scheduling_strategies.NodeAffinitySchedulingStrategy(
            ray.get_runtime_context().get_node_id(), soft=False
        )
        actors = [ray.remote(num_cpus=0, scheduling_strategy=here)(Region).remote(region) for region in range(workers)]
        try:
            regions = _Actors(ray, actors)
            regions.call("set_up", railway.scenario.model_dump_json(), regions.call("contact"))
            yield regions
            regions.call("close")
        finally:
            for actor in actors:
                ray.kill(actor)
