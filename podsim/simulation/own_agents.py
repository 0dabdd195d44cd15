"""Making the agents that a scenario declares under `agents.own`."""

import copy
import inspect
from collections import defaultdict
from typing import Any

from podsim.agents import mistakes
from podsim.agents.agent import Agent, Placement
from podsim.errors import InputError
from podsim.plugins import choose
from podsim.scenario import schema
from podsim.scenario.own_agents import declared_agents
from podsim.world.infrastructure.lineside import place_beside


class OwnAgents:
    """Every process gives them the same addresses before the run, and makes those whose parent it serves."""

    def __init__(self, model: Any) -> None:
        self._model, railway, directory = model, model.railway, model.delivery.directory
        declared = railway.scenario.agents.own or {}
        self._classes = {key: _class_of(f"agents.own.{key}", spec) for key, spec in declared.items()}
        self._waiting: dict[int, list[tuple[str, Placement]]] = defaultdict(list)  # by parent
        for key, name, vehicle in declared_agents(railway.scenario):
            spec = declared[key]
            parent = len(railway.vehicles) if vehicle is None else directory.find(vehicle)
            placement = Placement(directory.new_address(parent), name)
            if spec.node or spec.track:
                track = spec.track and (spec.track.origin, spec.track.destination, spec.track.offset)
                placement = placement._replace(place=place_beside(railway.network, spec.node, track))
            directory.enter(placement.address, name)
            self._waiting[parent].append((key, placement))

    def make(self, parent: int) -> None:
        model = self._model
        for key, placement in self._waiting.pop(parent, ()):
            parameters = copy.deepcopy(model.railway.scenario.agents.own[key].parameters)
            agent = object.__new__(self._classes[key])
            agent._placement = placement
            agent.__init__(model, **parameters)
            mistakes.check_made(agent)


def _class_of(key: str, spec: schema.OwnAgent) -> type[Any]:
    chosen = choose(f"{key}.class", spec.agent_class, {})
    if not (isinstance(chosen, type) and issubclass(chosen, Agent)):
        raise InputError(f"{key}.class: '{spec.agent_class}' is no subclass of podsim.Agent; derive it from that")
    mistakes.check_overrides(f"{key}.class", chosen, Agent, same_init=False)
    try:
        inspect.signature(chosen).bind(None, **spec.parameters)
    except TypeError as error:
        wanted = ", ".join(["self", "model", *spec.parameters])
        raise InputError(
            f"{key}.parameters: {chosen.__name__} cannot be made from them ({error}); "
            f"change them, or give it __init__({wanted})"
        ) from None
    return chosen
