"""Which checks a seed takes."""

from ..case import Dice
from .comparison import WITH_THE_FRAME_PROGRAM
from .invariants import REDRAWN, cambers_in_second_order
from .temperature import TEMPERATURES
from .tendons import TENDONS
from .trial import KINDS

IN_TURN = {"tendon": TENDONS, "temperature": TEMPERATURES, "cantilever": (*REDRAWN, cambers_in_second_order)}


def checks_of(seed, every_variant=False):
    """Each check with its arguments after the trial.

    Every frame is compared with the frame program. The seeds of one kind take its other checks in turn.
    """
    turn, index = divmod(seed, len(KINDS))
    kind = KINDS[index]
    variants = IN_TURN.get(kind, REDRAWN)
    # Each kind starts at another place in the list, so that a few seeds in a row take many checks.
    checks = list(dict.fromkeys(variants)) if every_variant else [variants[(turn + index) % len(variants)]]
    if kind not in ("tendon", "temperature"):
        checks = [*WITH_THE_FRAME_PROGRAM, *checks]
    return [(check, (Dice(f"{seed} {check.__name__}"),)) for check in checks]
