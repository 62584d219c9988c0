"""What a collision would do, where both masses are known.

NASA's standard breakup model, with the 2011 correction for a collision that is not catastrophic.
"""

from wideberth.fleet.satellite import Satellite
from wideberth.fleet.sizes import SizeTable
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.results.consequence import ConsequenceResult, MassResult, MassSource

_CATASTROPHIC_J_G = 40.0
_SMALLEST_PIECE_M = 0.05


def consequence_of(assessment: Assessment) -> ConsequenceResult | None:
    case = assessment.case
    if not (secondary := _mass(case.secondary, case.secondary_profile, case.object_sizes)):
        return None
    profile = case.satellite if case.has_profile or case.satellite.guessed else None
    if not (primary := _mass(case.primary, profile, case.object_sizes)):
        return None
    return breakup(primary, secondary, assessment.relative_speed_m_s)


def breakup(primary: MassResult, secondary: MassResult, speed_m_s: float) -> ConsequenceResult:
    lighter_kg, heavier_kg = sorted((primary.mass_kg, secondary.mass_kg))
    energy_j_g = lighter_kg / heavier_kg * speed_m_s**2 / 2 / 1000
    catastrophic = energy_j_g > _CATASTROPHIC_J_G
    broken_kg = lighter_kg + heavier_kg if catastrophic else lighter_kg * (speed_m_s / 1000) ** 2
    return ConsequenceResult(
        catastrophic=catastrophic,
        fragments=round(0.1 * broken_kg**0.75 * _SMALLEST_PIECE_M**-1.71),
        energy_j_g=energy_j_g,
        primary=primary,
        secondary=secondary,
    )


def _mass(
    body: SpaceObject, profile: Satellite | None, sizes: SizeTable | None
) -> MassResult | None:
    if profile and "mass_kg" not in profile.guessed:
        return MassResult(mass_kg=float(profile.mass_kg), source=MassSource.PROFILE)
    if body.mass_kg:
        return MassResult(mass_kg=body.mass_kg, source=MassSource.MESSAGE)
    if sizes and (listed := sizes.size_of(body.catalog_number).mass_kg):
        return MassResult(
            mass_kg=listed.value,
            source=MassSource.SIZE_TABLE,
            sigma_kg=listed.sigma,
            table_source=listed.source,
        )
    return None
