"""The error of the model of cracking, as a factor f on what cracking changes in each value.

A sample that cracks is solved a second time without cracks. With c for a value in the cracked structure and u for the
same in the uncracked one, the sample's value is u + f (c − u). So the error leaves alone whatever statics fixes, and
fades out with the cracks. docs/validation.md says how its size was set.
"""

from collections.abc import Sequence

import numpy as np

from femcreep.base.arrays import Floats, Real
from femcreep.base.quantities import FORCE, MOMENT, STRESS
from femcreep.model.probes import IN_STEEL, Probe

#: If cracks never change a probe by more than this share of its size, the change is only the error of the solver.
UNCHANGED = 1e-3


def scaled_movement(cracked: Real, uncracked: Real, factor: Real) -> Floats:
    """Return u + f (c − u) for displacements, strains or widths."""
    return np.asarray(uncracked + factor * (cracked - uncracked))


def scaled_force(cracked: Floats, uncracked: Floats, factor: Real) -> Floats:
    """Return forces or stresses with a `factor` on what cracking changes, such that none changes its sign.

    A force that grows is scaled as a movement is. Cracks relieve a force by adding flexibility, so for one that falls
    the factor acts on what they add to 1/u. One that has changed its sign becomes f c, which joins those two rules.
    """
    has_turned = cracked * uncracked <= 0
    is_relieved = ~has_turned & (np.abs(cracked) < np.abs(uncracked))
    scaled = np.where(has_turned, factor * cracked, scaled_movement(cracked, uncracked, factor))
    return np.divide(cracked * uncracked, scaled_movement(uncracked, cracked, factor), out=scaled, where=is_relieved)


def scaled_probes(probes: Sequence[Probe], cracked: Floats, uncracked: Floats, factor: Real) -> Floats:
    """Return the values (days, probes) of some `probes` with a `factor` on what cracking changes in them.

    A resistance and the stress at a crack follow from the equilibrium of a cracked section, and stay as they are.
    """
    is_force = [probe.what.dimension in (FORCE, MOMENT, STRESS) for probe in probes]
    is_fixed = [probe.what.field == "resistance" or probe.what is IN_STEEL["stress_at_crack"] for probe in probes]
    is_unchanged = np.abs(cracked - uncracked).max(axis=0) <= UNCHANGED * np.abs(cracked).max(axis=0)
    scaled = np.where(is_force, scaled_force(cracked, uncracked, factor), scaled_movement(cracked, uncracked, factor))
    return np.where(np.logical_or(is_fixed, is_unchanged), cracked, scaled)
