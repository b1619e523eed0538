"""A model made ready to solve: meshed, with its steel, supports and loads in place, and checked."""

from contextlib import suppress

import numpy as np
from scipy import sparse

from femcreep.analysis import footprint, stability
from femcreep.analysis.bars import Bars, embed_bars
from femcreep.analysis.bridging import BondedSteel
from femcreep.analysis.first_loading import FirstLoading, first_loadings
from femcreep.analysis.gauss_region import GaussRegion
from femcreep.analysis.links import Link
from femcreep.analysis.loads import place_loads
from femcreep.analysis.meshing import mesh_of
from femcreep.analysis.model.model import Model
from femcreep.analysis.nodal_region import NodalRegion
from femcreep.analysis.plausibility import warn_of_slips
from femcreep.analysis.region import Region
from femcreep.analysis.site import Site
from femcreep.analysis.substance import Substance, materials_of
from femcreep.analysis.supports import Elastic, place_supports, refuse_contradictions
from femcreep.analysis.tendons import place_tendons
from femcreep.analysis.timeline import Timeline
from femcreep.base.arrays import Floats, rigid_motions
from femcreep.base.errors import InputError, Problems
from femcreep.base.stopwatch import Stopwatch
from femcreep.linalg.factorise import Factoriser
from femcreep.mesh.mesh import Mesh

#: Shrinkage smaller than this is not worth a warning.
NEGLIGIBLE_STRAIN = 10e-6


class Structure:
    """Unknowns are the mesh's displacements and then the bars' rotations, three to a node or joint."""

    def __init__(self, model: Model, stopwatch: Stopwatch | None = None, mesh: Mesh | None = None) -> None:
        self.model, self.stopwatch = model, stopwatch or Stopwatch()
        self.timeline = timeline = Timeline(model)
        allowed = footprint.allowance(model)
        with self.stopwatch("mesh"):
            self.mesh = mesh or mesh_of(model, allowed)
        #: Bytes that are left for a solver.
        self._spare = allowed - footprint.needed(
            model, np.bincount(self.mesh.part, minlength=len(model.parts)).tolist()
        )
        self.site = site = Site(model, self.mesh, timeline)
        problems, substances = Problems(timeline.problems), []
        entries = embed_bars(site, problems)
        self.tendons = place_tendons(site, problems)
        self.supports = place_supports(site, problems)
        self.loads = place_loads(site, problems)
        materials = materials_of(model, self.mesh)
        loadings = [FirstLoading(day, day) for day in timeline.joined.tolist()]
        with suppress(InputError):  # A law that lacks an input says so below.
            hosts = np.concatenate([np.zeros(0, int), *(line.hosts for entry in entries for line in entry)])
            loadings = first_loadings(site, materials, self.loads, self.tendons, self.supports, hosts)
        for number, (material, loading) in enumerate(zip(materials, loadings, strict=True)):
            with problems.under():
                substances.append(Substance(site, number, material, loading))
                self._check_age(substances[-1], problems)
        for number, probe in enumerate(model.probes):
            with problems.under("probes", number):
                if probe.kind == "at":
                    site.host_of(probe)
        if len(self.supports) == len(model.supports):
            changes = {timeline.start, *timeline.joined, *(support.until for support in model.supports)}
            with problems.under():
                for day in filter(changes.__contains__, timeline.days):
                    stability.refuse_mechanism(site, self.supports, day)
        problems.refuse()
        warn_of_slips(site, substances)
        self.steps = timeline.steps(materials, [(substance.joined, substance.flow) for substance in substances])
        refuse_contradictions(self.supports, self.steps)

        with self.stopwatch("assemble"):
            self.bars = Bars(site, entries) if entries else None
            self.steel = BondedSteel(site, self.bars, self.tendons)
            self.regions = [self._region(substance) for substance in substances]
        #: Where each three unknowns lie.
        self.points = np.r_[self.mesh.points, self.bars.joints] if self.bars else self.mesh.points
        self.links: list[Link] = [*filter(None, [self.bars]), *self.tendons]
        self.links += [support for support in self.supports if isinstance(support, Elastic)]
        for link in self.links:
            link.rows.resize((link.rows.shape[0], self.points.size))
        self.rows = sparse.vstack(
            [sparse.csr_array((0, self.points.size)), *(link.rows for link in self.links)]
        ).tocsr()
        self.rows.eliminate_zeros()
        #: The rows of link i are those from row_starts[i] to row_starts[i + 1].
        self.row_starts = np.cumsum([0, *(link.rows.shape[0] for link in self.links)])
        for substance in substances:
            self._warn_of_dropped_shrinkage(substance)

    def rigid_motions(self) -> Floats:
        """All unknowns, (nodes and joints, 3, 6), under unit translations and rotations about the middle."""
        motions = rigid_motions(self.points - self.points.mean(axis=0))
        if self.bars:
            motions[len(self.mesh.points) :] = np.eye(6)[3:] / self.bars.joint_scales[:, None, None]
        return motions

    def factoriser(self) -> Factoriser:
        return Factoriser(self.points, self.rigid_motions, self.model.solver.method, self._spare)

    def _region(self, substance: Substance) -> Region:
        """Only a concrete that asks for cracking or nonlinear creep pays for state at the Gauss points."""
        if not (substance.concrete and substance.concrete.nonlinear):
            return NodalRegion(self.site, substance)
        return GaussRegion(self.site, substance, self.steel)

    def crack_surplus(self) -> Floats:
        """By how much the stress at a crack exceeds the mean in each chord of `steel`, MPa."""
        cracked = (r for r in self.regions if isinstance(r, GaussRegion) and r.opening.any())
        return sum((r.cracks.steel_surplus(r.stress, r.opening) for r in cracked), np.zeros(len(self.steel.hosts)))

    def _check_age(self, substance: Substance, problems: Problems) -> None:
        part, key = substance.part, ("parts", substance.number)
        if part.joined is not None:
            if not substance.is_stiff(substance.joined):
                problems.add(
                    f"'{part.name}' has no stiffness yet when it is joined on day {part.joined:g}", *key, "joined"
                )
            return
        early = [event for event in self.timeline.events if event.loads][:1]
        if early and not substance.is_stiff(early[0].day):
            advice = (
                "; if it is cast later than the rest, give it `joined`"
                if part.cast and len(self.model.parts) > 1
                else ""
            )
            problems.add(
                f"{early[0].text} on day {early[0].day:g}, before the concrete of the part '{part.name}', "
                f"cast on day {part.cast:g}, has stiffness{advice}",
                *early[0].key,
            )
        elif substance.concrete and part.cast > self.timeline.start:
            start = f"the start on day {self.timeline.start:g}"
            problems.add(f"'{part.name}' is cast on day {part.cast:g}, after {start}; give it `joined`", *key, "cast")

    def _warn_of_dropped_shrinkage(self, substance: Substance) -> None:
        dropped, part = abs(substance.shrinkage(substance.joined)), substance.part
        if dropped < NEGLIGIBLE_STRAIN or substance.joined > self.timeline.end:
            return
        lines = [*(self.bars.lines if self.bars else ()), *(t.line for t in self.tendons if t.spec.pretensioned)]
        reinforced = any((self.mesh.part[line.hosts] == substance.number).any() for line in lines)
        if reinforced or (
            part.joined is None
            and stability.shrinkage_restraint(self.site, self.supports, substance.joined, self.site.bricks_of(None))
            > stability.RESTRAINED
        ):
            remedy = "set time.start earlier" if part.joined is None else "join it earlier"
            self.site.warn(
                f"the part '{part.name}' shrinks by {dropped * 1e6:.0f}e-6 before day {substance.joined:g}, which "
                f"{'its steel' if reinforced else 'the supports'} would have "
                f"restrained; that is left out unless you {remedy}"
            )
