"""One tendon or strand through its life: stressed, perhaps unbonded for a time, then bonded."""

import numpy as np
from scipy import sparse

from femcreep.analysis.links import Link
from femcreep.analysis.site import Site
from femcreep.analysis.timeline import Step
from femcreep.base.arrays import Floats, Sparse
from femcreep.base.errors import InputError, Problems
from femcreep.elements.truss import chain_ends, truss_rows
from femcreep.mesh.embed import Embedded, tie
from femcreep.mesh.paths import join
from femcreep.prestress import anchors, immediate
from femcreep.prestress.premodel import solve_premodel
from femcreep.prestress.tendon import Tendon

LOSSES = ("friction", "draw_in", "transfer", "elastic", "creep_shrinkage", "relaxation")
FRICTION, DRAW_IN, TRANSFER, ELASTIC, CREEP, RELAXATION = range(len(LOSSES))
#: The largest stress at the jack, over fpk.
JACK_LIMIT = 0.8


class StressedTendon(Link):
    """Its rows are its chords and then, for the time that it is unbonded, their sum.

    The concrete feels rowsᵀ force and nothing else, so the force reported is the force applied.
    """

    STATE = ("force", "losses", "shortening")

    def __init__(self, site: Site, spec: Tendon, name: str, line: Embedded, tangents: Floats) -> None:
        self.spec, self.name, self.line = spec, name, line
        self.steel = site.model.steel(spec.material)
        self._check(site)
        #: The day from which all the concrete around it stands.
        self.joined = float(site.brick_joined[line.hosts].max())
        count, rigidity = len(line.hosts), self.steel.E * spec.area
        #: N, (LOSSES, chords). They add up to the deck's force less the present one.
        self.losses = np.zeros((len(LOSSES), count))
        self._immediate = np.zeros_like(self.losses)
        #: Of the steel at the jack at each end, and of the concrete along the tendon meanwhile, mm.
        self.elongation, self.shortening = np.zeros(2), 0.0
        #: The share of each chord that bond has anchored; less than 1 only near the ends of a pretensioned strand.
        self.bond = np.ones(count)
        if spec.pretensioned:
            self.bond = immediate.transfer(spec, line)
            self._immediate[TRANSFER] = spec.force * (1 - self.bond)
            target = spec.force * self.bond
        else:
            jacked, target, self.elongation = immediate.jack(spec, line, rigidity)
            self._immediate[DRAW_IN] = jacked - target
        self.premodel = solve_premodel(line.points, tangents, target, spec.jack, spec.springs == "vertical")
        self._initial = self.premodel.tension
        if spec.pretensioned:
            for end in (0, -1):
                if spec.transfer_lengths[end]:  # What reaches the last node is bond as well, and no anchor.
                    self.premodel.along[end], self.premodel.anchors[end] = self.premodel.anchors[end], 0
            in_the_bed = self.steel.relaxes(
                np.array([spec.force / spec.area]), np.zeros(1), 0, spec.stress_at - spec.tensioned
            )
            self._immediate[RELAXATION] = in_the_bed * spec.area * self.bond * (not spec.constant_force)
            self._initial = self._initial * (self.bond > 0) - self._immediate[RELAXATION]
        else:
            self._immediate[FRICTION] = spec.force - self._initial - self._immediate[DRAW_IN]

        #: From the mesh's nodes to its points.
        self.tie = self._tie(site)
        chords = truss_rows(line.points, chain_ends(count + 1)) @ sparse.kron(self.tie, sparse.eye_array(3))
        slides = spec.bonded_from > spec.stress_at or any(
            other.stress_at == spec.stress_at and other.sequence > spec.sequence for other in site.model.tendons
        )
        self.rows = sparse.vstack([chords, sparse.csr_array(np.full((1, count), float(slides))) @ chords]).tocsr()
        self.axial = rigidity * self.bond / line.lengths * (not spec.constant_force)
        self._sliding = rigidity / line.lengths.sum() * (not spec.constant_force)
        shapes = site.temperature_shapes(line.middles[:, 1], site.mesh.part[line.hosts])
        self._expansion = self.steel.thermal_expansion * line.lengths[:, None] * shapes
        self.force = np.zeros(count + 1)

    def _check(self, site: Site) -> None:
        spec, last = self.spec, self.line.hosts[site.brick_joined[self.line.hosts].argmax()]
        part = site.model.parts[site.mesh.part[last]]
        if part.joined is not None and part.joined > spec.stress_at:
            verb, day = ("cast", part.cast) if part.cast > spec.stress_at else ("joined", part.joined)
            raise InputError(
                f"'{spec.name}' is stressed on day {spec.stress_at:g}, before the "
                f"part '{part.name}' is {verb} on day {day:g}",
                "stress_at",
            )
        stress = spec.force / spec.area
        if self.steel.fpk and stress >= self.steel.fpk:
            raise InputError(
                f"gives {stress:.0f} MPa, which the steel's fpk of {self.steel.fpk:.0f} MPa cannot carry", "force"
            )
        if self.steel.fpk and stress > JACK_LIMIT * self.steel.fpk * (1 + 1e-3):
            site.warn(
                f"'{spec.name}' is jacked to {stress / self.steel.fpk:.3g} fpk, past the limit of {JACK_LIMIT} fpk "
                "of EN 1992-1-1, 5.10.2.1"
            )

    def _tie(self, site: Site) -> Sparse:
        """Weights (points, nodes), with the ends spread over their plates."""
        spec, line = self.spec, self.line
        rows = [
            tie(line.nodes[i], line.weights[i], len(site.mesh.points))
            for i in (slice(1), slice(1, -1), slice(-1, None))
        ]
        default = 0.0 if spec.pretensioned else anchors.default_side(spec.force)
        rank = np.where(site.brick_joined <= spec.stress_at, site.rank, np.inf) if default or spec.plate else site.rank
        for end, side in zip((0, -1), spec.plate or (default, default), strict=True):
            if not side:
                continue
            place = (site.locator, line.points[end], line.directions[end], line.hosts[end])
            sides = [side] if spec.plate else side * 0.8 ** np.arange(8)
            plates = (anchors.plate_tie(*place, each, rank) for each in sides)
            plate = next((plate for plate in plates if plate is not None), None)
            if plate is not None:
                rows[end] = plate
            elif spec.plate:
                raise InputError(f"the plate at {site.place(line.points[end])} overhangs the concrete", "plate")
            elif spec.bonded_from > spec.stress_at:
                site.warn(
                    f"no anchor plate fits at {site.place(line.points[end])}, so the dent under the anchor of "
                    f"'{self.name}' adds to its loss while it is unbonded"
                )
        return sparse.vstack(rows)

    @property
    def tension(self) -> Floats:
        """In each chord, N."""
        return self.force[:-1]

    def _phase(self, step: Step) -> str:
        spec = self.spec
        now, stressing = (step.start, step.turn if step.instant else np.inf), (spec.stress_at, spec.sequence)
        if now <= stressing:
            return "slack" if now < stressing else "stressing"
        grouted = spec.bonded_from < step.start or (spec.bonded_from == step.start and not step.instant)
        return "bonded" if grouted or spec.pretensioned else "unbonded"

    def begin(self, step: Step, warming: Floats) -> tuple[Floats, Floats]:
        phase, expansion = self._phase(step), self._expansion @ warming
        self._stiffness, self._base = np.zeros_like(self.force), self.force.copy()
        self._relaxed = np.zeros_like(self.tension)
        if phase in ("bonded", "unbonded") and not self.spec.constant_force:
            area, since = self.spec.area, step.start - self.spec.tensioned
            self._relaxed = area * self.steel.relaxes(
                self.tension / area, self.losses[RELAXATION] / area, since, step.end - step.start
            )
            if phase == "unbonded":
                self._relaxed[:] = np.average(self._relaxed, weights=self.line.lengths)
        if phase == "stressing":
            self._base[:-1] = self._initial
        if phase == "bonded" or (phase == "stressing" and self.spec.pretensioned):
            self._stiffness[:-1] = self.axial
        elif phase == "unbonded":
            self._stiffness[-1] = self._sliding
        self._base[:-1] -= self._relaxed
        self._free = np.r_[expansion, expansion.sum()]
        return self._stiffness, self._base - self._stiffness * self._free

    def commit(self, step: Step, stretch: Floats) -> None:
        if self._phase(step) == "stressing":
            self.losses += self._immediate
            self.shortening = 0.0 if self.spec.pretensioned else -float(stretch[:-1].sum())
        gained = self._stiffness * (stretch - self._free)
        gain = gained[:-1] + gained[-1]
        self.force = np.r_[self._base[:-1] + gain, 0]
        self.losses[ELASTIC if step.instant else CREEP] -= gain
        self.losses[RELAXATION] += self._relaxed


def place_tendons(site: Site, problems: Problems) -> list[StressedTendon]:
    """Every tendon of every row. Those of a row are named "row 1", "row 2" and so on."""
    tendons = []
    for number, spec in enumerate(site.model.tendons):
        with problems.under("tendons", number):
            path = join(spec.profile)
            lines = site.embed(spec.name, [path], spec.repeat, "profile")
            for copy, line in enumerate(lines, 1):
                name = f"{spec.name} {copy}" if len(lines) > 1 else spec.name
                tendons.append(StressedTendon(site, spec, name, line, path.end_tangents))
    return tendons
