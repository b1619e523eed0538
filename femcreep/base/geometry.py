"""The one tolerance of all geometry that a deck draws."""

#: Coordinates this near each other are one, mm. A drawing that rounds one place to millimetres in two ways is off by
#: at most 1 mm. The last digit allows for the rounding of a conversion of units.
TOLERANCE = 1.000001
#: A gap or an overlap past the tolerance, and up to this, is most likely a slip, so it is always named, mm.
NEAR_MISS = 10.0
#: Merging changes no part by more than this share of its thickness.
LARGEST_CHANGE = 0.05


def tolerance_for(thickness: float) -> float:
    """Return how far, in mm, a face of a part of this thickness in mm may be moved to meet another."""
    return min(TOLERANCE, LARGEST_CHANGE * thickness)
