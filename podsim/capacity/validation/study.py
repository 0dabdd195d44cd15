"""Every comparison on the validation page. To add one, write a `Topic` and list it here."""

from podsim.capacity.cases import FORMAT_VERSION, Result
from podsim.capacity.validation import optimisers, queues, radio
from podsim.capacity.validation.papers import headway as headway_paper
from podsim.capacity.validation.papers import network as network_paper
from podsim.capacity.validation.papers import platoons as platoon_paper
from podsim.capacity.validation.simulated import headways as simulated_headways
from podsim.capacity.validation.simulated import network as simulated_network
from podsim.capacity.validation.simulated import platoons as simulated_platoons
from podsim.capacity.validation.simulated import saturation

TOPICS = (
    headway_paper.TOPIC,
    platoon_paper.TOPIC,
    network_paper.TOPIC,
    simulated_headways.TOPIC,
    simulated_platoons.TOPIC,
    simulated_network.TOPIC,
    saturation.TOPIC,
    queues.TOPIC,
    radio.DELIVERY,
    radio.CELLS,
    optimisers.TOPIC,
)


def validate_capacity() -> Result:
    """Computes each figure afresh and sets it beside its reference."""
    comparisons = [{"topic": topic.title, **each.record()} for topic in TOPICS for each in topic.compare()]
    return {
        "version": FORMAT_VERSION,
        "study": "validation",
        "failed": sum(comparison["verdict"] == "fails" for comparison in comparisons),
        "topics": [
            {"title": topic.title, "method": topic.method, "reference": topic.reference_label, "ours": topic.our_label}
            for topic in TOPICS
        ],
        "comparisons": comparisons,
    }
