"""Keeping Platoon agents on a vehicle, and passing them from one to the next.

Each member knows which platoon it belongs to, from the answers that flow rearward. A Platoon that finds itself on one
of its own members goes rearward to the last. On any other vehicle it goes forward, the way that it came, until it finds
one, or ends.
"""

from podsim.agents import mistakes
from podsim.agents.carrier import Carrier
from podsim.agents.platoon import Platoon
from podsim.comms.conversations import V2V_TRIES
from podsim.comms.messages import V2V

Ticket = list[int]  # a Platoon's address and the number of its move: what a message says to hand it over


def patience(carrier: Carrier) -> float:
    """The seconds for which a message to a neighbour is repeated."""
    return carrier.model.railway.clock.seconds(V2V_TRIES * carrier.model.delivery.repeat_after[V2V])


def on_board(carrier: Carrier) -> list[Platoon]:
    attached = carrier.model.delivery.attached_to(carrier.address)
    return [agent for agent in attached if isinstance(agent, Platoon) and not (agent.in_transit or agent.leaving)]


def candidate(carrier: Carrier) -> Platoon:
    """The Platoon that the vehicle would lead. One that has refused somebody is kept for the next."""
    unformed = (platoon for platoon in on_board(carrier) if not platoon.has_formed)
    return next(unformed, None) or mistakes.made(carrier.model.platoon_class, carrier.model, [carrier.address])


def send_off(carrier: Carrier, platoon: Platoon, to: int) -> Ticket:
    platoon.moves_begun += 1
    platoon.model.delivery.transfer(platoon, to)
    platoon.wake_at(carrier.now + 2 * patience(carrier), "give_up", platoon.moves_begun)
    return [platoon.address, platoon.moves_begun]


def take_in(carrier: Carrier, tickets: list[Ticket]) -> None:
    for address, move in tickets:
        if (platoon := carrier.model.delivery.find_attached(carrier.address, address)) and platoon.moves_begun == move:
            platoon.arrive()


def sort_out(carrier: Carrier, own: int) -> Platoon | None:
    """Returns the Platoon at address `own`, if it is here, and passes on or ends every other."""
    platoons = [platoon for platoon in on_board(carrier) if platoon.has_formed]
    kept = next((platoon for platoon in platoons if platoon.address == own), None)
    for platoon in platoons:
        if platoon is kept:
            continue
        ahead = platoon.members[: platoon.members.index(carrier.address)]
        merged = bool(ahead) and set(ahead) <= set(carrier.members)
        if len(ahead) > 1 and not merged:
            carrier.send_v2v(ahead[-1], "platoon", handed=[send_off(carrier, platoon, ahead[-1])])
            continue
        if merged and kept:
            kept.call_hook("absorbed", platoon)
        platoon.remove()
    return kept
