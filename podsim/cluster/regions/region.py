"""What one worker of a partitioned run does. Ray calls these methods; the ticks go over ZeroMQ."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from podsim.cluster.regions.model import RegionModel
from podsim.comms.transport.mesh import Contact, LostContactError, Mesh
from podsim.errors import InputError, RunError
from podsim.memory import collect_garbage_rarely
from podsim.parallel.session import inside_ray_worker
from podsim.scenario.plugs import plugins_blamed
from podsim.scenario.schema import Scenario
from podsim.simulation import records
from podsim.world.railway import Railway

if TYPE_CHECKING:
    from podsim.cluster.sweep.user_files import UserFiles


class StoppedError(RunError):
    """A region has failed, but by no mistake in a plug-in's code, so what was recorded until then holds."""


class Region:
    """`host` is the address of its machine, if the others may be on other machines."""

    def __init__(self, region: int, host: str | None = None) -> None:
        self._region, self._host, self._resources = region, host, ExitStack()
        if inside_ray_worker():
            collect_garbage_rarely()

    def contact(self) -> Contact:
        self._mesh = Mesh(self._region, host=self._host)
        self._resources.callback(self._mesh.close)
        return self._mesh.contact

    def connect(self, contacts: Sequence[Contact]) -> None:
        self._regions = len(contacts)
        self._mesh.connect(contacts)

    def set_up(self, scenario_json: str, user_files: "UserFiles | None" = None) -> None:
        """The `user_files` are for a machine that lacks them."""
        with self._leaving_on_failure():
            policy = self._resources.enter_context(user_files.unpacked()) if user_files else None
            scenario = Scenario.model_validate_json(scenario_json)
            if policy:
                signalling = scenario.signalling.model_copy(update={"policy": str(policy)})
                scenario = scenario.model_copy(update={"signalling": signalling})
            railway = Railway(scenario)
            with plugins_blamed(scenario, InputError):
                self._model = RegionModel(railway, self._region, self._regions, self._mesh)
            self._resources.callback(self._model.close)
            with plugins_blamed(scenario):
                self._model.populate()

    def advance(self, until: int) -> tuple[records.Records, records.Totals]:
        """The totals come with every answer, since it may be the last."""
        with self._leaving_on_failure(), plugins_blamed(self._model.railway.scenario):
            answer = records.advance(self._model, until), records.totals(self._model)
            self._model.meet_the_others()
            return answer

    def close(self) -> None:
        self._resources.close()

    @contextmanager
    def _leaving_on_failure(self) -> Iterator[None]:
        """The other regions would otherwise wait for this one."""
        try:
            yield
        except BaseException as error:
            self._mesh.close()
            if type(error) is RunError and not error.is_mistake:
                raise StoppedError(str(error)) from error
            raise


def root_cause(errors: Sequence[BaseException]) -> BaseException:
    """When one region fails, the others lose contact with it."""
    return next((error for error in errors if not isinstance(error, LostContactError)), errors[0])
