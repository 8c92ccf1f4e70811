"""What files without readings tell the other files that are brought with them."""

from collections.abc import Sequence
from dataclasses import replace

from glucose_core.errors import NoSensorReadingsError
from glucose_core.importers.nightscout import history
from glucose_core.importers.options import ReadOptions


def informed(options: ReadOptions, companions: Sequence[NoSensorReadingsError]) -> ReadOptions:
    """The options with the companions' profiles, or their one time zone.

    A zone that the user gave prevails.
    """
    profiles = tuple(profile for each in companions for profile in each.profiles)
    zones = history.zones(profiles)
    stated = next((each.timezone for each in companions if each.timezone), None)
    has_travelled = zones is not None and len(zones.stays) > 1
    timezone = options.timezone or (None if has_travelled else stated)
    return replace(options, timezone=timezone, profiles=profiles)
