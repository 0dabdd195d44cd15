"""Lines: track from one node of a sketch to another, and the turns between them."""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Stretch:
    """Straight, uniform track between two points. `forward` and `backward` say in which directions it is used."""

    start: str
    end: str
    length: float
    speed: float | None
    forward: bool = True
    backward: bool = True
    double: bool = False
    minor: bool = False  # A siding or crossover.

    def reversed(self) -> "Stretch":
        return Stretch(
            self.end, self.start, self.length, self.speed, self.backward, self.forward, self.double, self.minor
        )

    @property
    def layout(self) -> str:
        return "one_way" if self.forward != self.backward else "double" if self.double else "single"


@dataclass(eq=False)
class Leg:
    """One end of a line. `onward` are the legs of its node by which a vehicle that arrives on it can leave."""

    node: str
    line: "Line" = field(init=False, repr=False)
    onward: set["Leg"] = field(default_factory=set, repr=False)

    @property
    def far(self) -> "Leg":
        return self.line.last if self is self.line.first else self.line.first

    def outward(self) -> list[Stretch]:
        """Its line's stretches, as seen from this end."""
        stretches = self.line.stretches
        return stretches if self is self.line.first else [stretch.reversed() for stretch in reversed(stretches)]

    @property
    def stretch(self) -> Stretch:
        """The first of `outward`."""
        return self.line.stretches[0] if self is self.line.first else self.line.stretches[-1].reversed()

    def could_lead_to(self, other: "Leg") -> bool:
        """Whether the directions of the two tracks allow it."""
        return other is not self and self.stretch.backward and other.stretch.forward

    def lead_to(self, other: "Leg") -> None:
        if self.could_lead_to(other):
            self.onward.add(other)

    def meets(self, other: "Leg") -> bool:
        return other in self.onward or self in other.onward

    def extend_to(self, point: str, length: float) -> None:
        added = replace(self.stretch, start=point, end=self.stretch.start, length=length)
        if self is self.line.first:
            self.line.stretches.insert(0, added)
        else:
            self.line.stretches.append(added.reversed())
        self.line.length += length

    def lengthen(self, by: float) -> None:
        line = self.line
        if by < 0:
            line.scale_to(max(0.0, line.length + by))
        else:
            end = 0 if self is line.first else -1
            line.stretches[end] = replace(line.stretches[end], length=line.stretches[end].length + by)
            line.length += by


class Line:
    """The track between two nodes of a sketch."""

    def __init__(self, stretches: list[Stretch], first: Leg, last: Leg, mode: str, network: int = 0) -> None:
        self.stretches, self.first, self.last, self.mode = stretches, first, last, mode
        self.network = network  # The same for all lines that the source connects.
        self.length = sum(stretch.length for stretch in stretches)
        first.line = last.line = self

    @property
    def legs(self) -> tuple[Leg, Leg]:
        return self.first, self.last

    @property
    def minor(self) -> bool:
        return all(stretch.minor for stretch in self.stretches)

    def scale_to(self, length: float) -> None:
        if self.length:
            self.stretches = [replace(s, length=s.length * length / self.length) for s in self.stretches]
            self.length = length
        else:
            self.first.lengthen(length)
