"""Short ways to convert a few objects between versions."""

from laxcosim.plants.energyplus.model.objects import Model
from laxcosim.plants.energyplus.model.schema import Version
from laxcosim.plants.energyplus.upgrade.chain import upgrade

OLDEST, NOW, NEWEST = Version(8, 9), Version(25, 2), Version(26, 2)


def upgraded(version, *objects, to=NOW, notes=None):
    """Each object is its kind, its first values, and a dict of more fields."""
    model = Model(Version(*version))
    for kind, *values in objects:
        fields = values.pop() if isinstance(values[-1], dict) else {}
        model.add(kind, *values, **fields)
    return upgrade(model, Version(*to), "old.idf", [] if notes is None else notes)
