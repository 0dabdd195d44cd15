"""The units in which people read SI numbers."""

from dataclasses import dataclass

from podsim.report.wording import duration_text, number_text


@dataclass(frozen=True)
class Unit:
    """A unit for display, and its factor from SI."""

    symbol: str = ""
    scale: float = 1.0  # from SI to `symbol`

    def on_axis(self, largest: float) -> tuple[str, float]:
        """The symbol and the scale for values that reach `largest`."""
        return self.symbol, self.scale

    def text(self, value: float, digits: int = 3) -> str:
        symbol, scale = self.on_axis(abs(value))
        return with_symbol(number_text(value * scale, digits), symbol)


class _Duration(Unit):
    def on_axis(self, largest: float) -> tuple[str, float]:
        return ("s", 1) if largest < 180 else ("min", 1 / 60) if largest < 5 * 3600 else ("h", 1 / 3600)

    def text(self, value: float, digits: int = 3) -> str:
        return duration_text(value)


def with_symbol(number: str, symbol: str) -> str:
    return number + (symbol if symbol in ("", "%") else f" {symbol}")


PLAIN = Unit()
DURATION = _Duration("s")
SECONDS = Unit("s")
METRES = Unit("m")
KILOMETRES = Unit("km", 1e-3)
KILOWATT_HOURS = Unit("kWh", 1 / 3.6e6)
PERCENT = Unit("%", 100)
