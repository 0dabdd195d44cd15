"""A scenario as YAML."""

from podsim.files.yaml_text import to_yaml
from podsim.scenario.schema import Scenario

__all__ = ["scenario_yaml", "to_yaml"]


def scenario_yaml(scenario: Scenario) -> str:
    """Every value, defaults included, in bare SI numbers."""
    return to_yaml(scenario.model_dump(exclude_none=True))
