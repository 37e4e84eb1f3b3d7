"""The limits that keep reading within seconds. No calibration comes near any of them."""

from collections import defaultdict
from pathlib import PurePath

from ..messages import Refusal

# Remap tables are cut out before anything is counted.
LIMITS = {
    "MiB of text": 8,
    "KiB of YAML": 512,
    "YAML values": 50_000,
    "values": 200_000,
    "lines": 200_000,
    "keys": 20_000,
    "arrays": 20_000,
}


class Quota:
    """What a file has used of them. That also counts for the folder or archive that it is in."""

    def __init__(self, path: PurePath, container: "Quota | None" = None) -> None:
        self.path, self._container = path, container
        self._used: dict[str, float] = defaultdict(float)

    def spend(self, amount: float, unit: str) -> None:
        self._used[unit] += amount
        if self._used[unit] > LIMITS[unit]:
            raise Refusal(f"{self.path} has over {LIMITS[unit]} {unit}; is it the right file?")
        if self._container:
            self._container.spend(amount, unit)
