"""How a patient's type of diabetes bears on the preset of targets that applies."""

from glucose_core.levels.person import Group
from glucose_core.metrics.targets import Preset, Targets

# Standard is also what is stored until someone chooses. The pregnancy goals are for type 1 only.
_INSTEAD: dict[tuple[Preset, Group | None], Preset] = {
    (Preset.STANDARD, Group.NONE): Preset.NO_DIABETES,
    (Preset.STANDARD, Group.GESTATIONAL): Preset.GESTATIONAL,
    (Preset.PREGNANCY, Group.NONE): Preset.PREGNANCY_TYPE_2,
    (Preset.PREGNANCY, Group.TYPE_2): Preset.PREGNANCY_TYPE_2,
    (Preset.PREGNANCY, Group.GESTATIONAL): Preset.GESTATIONAL,
}


def suited(stored: Preset, group: Group | None) -> Preset:
    """The preset that applies to someone of this type."""
    return _INSTEAD.get((stored, group), stored)


def offered(group: Group | None) -> list[Preset]:
    """The presets that someone of this type can have."""
    return [each for each in Preset if each is Preset.STANDARD or suited(each, group) is each]


def of_preset(chosen: Preset, group: Group | None) -> tuple[Preset, Targets | None]:
    """The preset and own targets to store when a clinician chooses a preset."""
    if chosen is suited(Preset.STANDARD, group):
        # Stored as no choice, so that the targets follow a later diagnosis.
        return Preset.STANDARD, None
    return chosen, chosen.targets if chosen is Preset.STANDARD else None
