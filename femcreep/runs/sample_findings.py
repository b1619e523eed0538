"""Check a sample against the limits in service. Its concrete varies, but the specified strengths stay the deck's."""

from typing import TypedDict

from femcreep.findings.verdicts import UNKNOWN, source_of
from femcreep.findings.worst import Key
from femcreep.materials.concrete import Concrete, Specified
from femcreep.model.model import Model
from femcreep.runs.simulation import Simulation


class SampleFinding(TypedDict):
    """One finding of one sample, in N, mm and days."""

    finding: str
    member: str
    combination: str
    value: float  #: negative for a margin on the other side of zero, such as compression where tension is limited
    limit: float
    day: float
    reason: str  #: why it is not checked, or else empty


def specified_of(model: Model) -> dict[str, Specified]:
    """Return the specified strengths of each concrete, by its name."""
    concretes = {name: spec for name, spec in model.materials.items() if isinstance(spec, Concrete)}
    return {name: Specified(spec.grade, spec.fcm, spec.fci) for name, spec in concretes.items()}


def with_specified(model: Model, specified: dict[str, Specified]) -> Model:
    """Return a sample's model with concretes that were ordered with the `specified` strengths."""
    materials = {
        name: spec.ordered_as(specified[name]) if isinstance(spec, Concrete) else spec
        for name, spec in model.materials.items()
    }
    return model.model_copy(update={"materials": materials})


def sample_findings(simulation: Simulation, groups: dict[str, str]) -> list[SampleFinding]:
    """Return the findings of an inspected simulation. `groups` are `Layout.given_names` of the tendons.

    The value and the limit are NaN where they are not known.
    """
    worst = simulation.inspection.worst
    findings = []
    for row in simulation.findings(groups):
        key = Key(row["finding"], row["member"], row["combination"])
        extreme = worst.extremes.get(source_of(worst, key), UNKNOWN)
        # The negative value of a closed crack is no width, and only ranks the places.
        value = max(extreme.value, 0.0) if key.finding == "crack_width" else extreme.value
        findings.append(
            SampleFinding(
                finding=key.finding,
                member=key.member,
                combination=key.combination,
                value=value,
                limit=extreme.limit,
                day=extreme.day,
                reason=row["reason"],
            )
        )
    return findings
