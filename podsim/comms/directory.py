"""The directory of addresses: which agent has which id, and whose radio it uses.

Vehicles, interlockings and stations have fixed addresses and radios. An agent that comes and goes, such as a pod or a
platoon, is attached to one of them, its parent: it uses the parent's radio and lives in the parent's process. Changes
are published when a window ends, which is when other processes can first know of them; so every process has the same
directory at every tick, however many there are.
"""

from collections import Counter
from typing import Any

from podsim.comms.messages import FIRST_ATTACHED
from podsim.errors import RunError, suggest
from podsim.world.railway import Railway

_LAST_ADDRESS = 2**31 - 1
_APPEARS, _MOVES, _GOES = range(3)
Change = tuple[int, int, Any]  # the address, what happens, and the id or the new parent


class Directory:
    """Finds an agent's address by its id, and the vehicle or station whose radio it uses."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self.parent_count = len(railway.vehicles)  # the model adds those beside the track
        self.attached_count: Counter[int] = Counter()  # agents ever made, by parent; it moves with the parent
        self.changes: list[Change] = []  # of this process, not yet published
        self.gone: set[int] = set()
        self._addresses: dict[str, int] = {}
        self._ids: dict[int, str] = {}
        self._moved: dict[int, int] = {}

    def new_address(self, parent: int) -> int:
        """For the next agent that is made at this parent. It depends on nothing that happens at another."""
        address = FIRST_ATTACHED + self.attached_count[parent] * self.parent_count + parent
        if address > _LAST_ADDRESS:
            raise RunError(f"{self.attached_count[parent]} agents have been made at '{self.id_of(parent)}'; make fewer")
        self.attached_count[parent] += 1
        return address

    def origin(self, address: int) -> tuple[int, int]:
        """How many agents were made at its first parent before it, and that parent."""
        return divmod(address - FIRST_ATTACHED, self.parent_count) if address >= FIRST_ATTACHED else (0, address)

    def parent_of(self, address: int) -> int:
        return self._moved[address] if address in self._moved else self.origin(address)[1]

    def find(self, name: str) -> int | None:
        """Of two with one id, the vehicle has it, or else the earlier. A train answers for its trailers."""
        if (vehicle := self._railway.vehicle_index.get(name)) is None:
            return self._addresses.get(name)
        while self._railway.vehicles[vehicle].trailer:
            vehicle -= 1
        return vehicle

    def id_of(self, address: int) -> str | None:
        vehicles = self._railway.vehicles
        return vehicles[address].id if 0 <= address < len(vehicles) else self._ids.get(address)

    def unpublished_ids(self) -> list[str]:
        return [value for _, change, value in self.changes if change == _APPEARS]

    def new_parents(self) -> list[int]:
        return [value for _, change, value in self.changes if change == _MOVES]

    def suggest(self, name: str) -> str:
        return suggest(name, [*self._railway.vehicle_index, *self._addresses])

    def enter(self, address: int, name: str) -> None:
        """At once; only for what every process does alike."""
        self._addresses.setdefault(name, address)
        self._ids[address] = name

    def appears(self, address: int, name: str) -> None:
        if self.id_of(address) is None:
            self.changes.append((address, _APPEARS, name))

    def moves(self, address: int, parent: int) -> None:
        self.changes.append((address, _MOVES, parent))

    def goes(self, address: int) -> None:
        self.changes.append((address, _GOES, None))

    def take_changes(self) -> list[Change]:
        changes, self.changes = self.changes, []
        return changes

    def publish(self, changes: list[Change]) -> None:
        """Those of all processes in one window."""
        for address, change, value in sorted(changes, key=lambda change: change[0]):
            if change == _APPEARS:
                self.enter(address, value)
            elif change == _MOVES:
                self._moved[address] = value
            else:
                self._moved.pop(address, None)
                self.gone.add(address)
