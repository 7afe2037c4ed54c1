"""How meters and temperatures are named for a reader. Files always hold °C and K."""

from typing import Any, NamedTuple

METER_NAMES = {"hvac": "HVAC meter", "facility": "facility meter", "net": "net meter"}


class Degrees(NamedTuple):
    """Celsius and kelvin, or Fahrenheit for both temperatures and their differences."""

    fahrenheit: bool

    @classmethod
    def of(cls, summary: dict[str, Any]) -> "Degrees":
        return cls(bool(summary.get("options", {}).get("fahrenheit")))

    @property
    def unit(self) -> str:
        return "°F" if self.fahrenheit else "°C"

    @property
    def gap_unit(self) -> str:
        return "°F" if self.fahrenheit else "K"

    @property
    def scale(self) -> float:
        """Degrees per kelvin."""
        return 1.8 if self.fahrenheit else 1.0

    @property
    def noticed(self) -> str:
        """The 1 K of `occupied_hours_over_1k`."""
        return f"{self.scale:g} {self.gap_unit}"

    def temperature(self, celsius: Any) -> Any:
        return self.scale * celsius + 32 * self.fahrenheit

    def gap(self, kelvin: float, digits: int = 2) -> str:
        return f"{self.scale * kelvin:z,.{digits}f} {self.gap_unit}"

    def hours(self, kelvin_hours: float) -> str:
        return f"{self.gap(kelvin_hours)}·h"


CELSIUS = Degrees(fahrenheit=False)
