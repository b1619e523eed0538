"""The uncertain inputs that only the checks read: the tensile strength of concrete that the bricks do not crack."""

from femcreep.findings.service.exposure import goes_by_kind
from femcreep.materials import spread
from femcreep.materials.concrete import Concrete
from femcreep.materials.spread import Spread
from femcreep.model.model import Model
from femcreep.uncertainty.inputs import UncertainInput


def checked_inputs(model: Model) -> list[UncertainInput]:
    """Return an input for each tensile strength against which EN 1992 sets a stress, unless it is one already.

    That is a mean value with no margin, so it varies with the concrete. Concretes with the same strengths share it.
    """
    if model.limits.tension is not None and not goes_by_kind(model):
        return []
    used = {part.material for part in model.parts}
    concretes = {name: spec for name, spec in model.materials.items() if name in used and isinstance(spec, Concrete)}
    groups: dict[tuple[float | None, float | None, Spread], dict[str, Concrete]] = {}
    for name, concrete in concretes.items():
        given = concrete.scatter.tensile_strength if concrete.scatter else None
        scatter = spread.TENSILE_STRENGTH if given is None else Spread(given, "the deck", "given")
        is_read = (concrete.fcm or concrete.fctm) and (model.limits.code or concrete.design_code) == "en1992"
        if is_read and scatter.size and not concrete.cracking:
            groups.setdefault((concrete.fcm, concrete.fctm, scatter), {})[name] = concrete
    inputs = []
    for number, ((*_, scatter), affected) in enumerate(groups.items()):
        label = "tensile strength" + f" of {' and '.join(affected)}" * (len(affected) < len(concretes))
        # It belongs to no mix of the other inputs, so the usual polynomial needs no products with it.
        inputs.append(UncertainInput("tensile_strength", affected, -100 - number, scatter, label))
    return inputs
