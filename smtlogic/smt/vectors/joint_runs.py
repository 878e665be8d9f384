"""A few symbolic runs of a scheme in one circuit. Each has its own vector space."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

from smtlogic.logic import formulas as f
from smtlogic.logic.algebra import summands
from smtlogic.logic.formulas import Formula
from smtlogic.logic.messages import Name, Pair, Term, leaves, tuple_of
from smtlogic.logic.nodes import walk
from smtlogic.protocols import roles as r
from smtlogic.protocols.roles import EVE, Program, Role
from smtlogic.smt.circuit import TRUE, Circuit, Expr, negate
from smtlogic.smt.knowledge.joint_runs import Prunings, Scene
from smtlogic.smt.knowledge.local_states import Sightings
from smtlogic.smt.runs.arrivals import arrivals
from smtlogic.smt.runs.symbolic import Cut, Raised, applied
from smtlogic.smt.runs.terms import Cipher, Value
from smtlogic.smt.runs.worlds import BOUNDARY, Arrival, Slot, World
from smtlogic.smt.solver import Model
from smtlogic.smt.vectors import possessions
from smtlogic.smt.vectors.derivation import VectorDerivation
from smtlogic.smt.vectors.erasing import Erasing
from smtlogic.smt.vectors.likeness import Likeness, View
from smtlogic.smt.vectors.powers import SMALL_BOUND, Reach
from smtlogic.smt.vectors.shapes import FIXED, is_variable, world_of
from smtlogic.smt.vectors.space import EVES, Vector
from smtlogic.smt.vectors.terms import VectorTerms
from smtlogic.support.memo import memoised

_FEW_MASKS = (
    "Eve joins pieces into, and cuts with a guess, only masks that some role uses, and cuts no piece again"
)
LEARNT_MASKS = (
    f"a learnt mask has a piece in it at most in runs of up to {SMALL_BOUND} instances, "
    "and never a piece of a learnt mask"
)
_FEW_POWERS = (
    "where a power with several exponents is sent, Eve raises it only in some of the ways that she could"
)


class VectorScene(Scene):
    terms: VectorTerms

    def __init__(
        self, circuit: Circuit, program: Program, in_rounds: bool, prunings: Prunings, reach: Reach
    ) -> None:
        super().__init__(circuit, program, in_rounds, prunings, VectorTerms(circuit, program))
        self._reach = reach
        self.parents: dict[int, int] = {}
        # For each run, its variable for each string of its parent.
        self.carried: dict[int, dict[Term, Term]] = {}
        self.presumed: dict[Expr, Callable[[], Expr]] = {}  # each gets its reason once a model relies on it
        self.likenesses: list[Likeness] = []
        self.views: dict[int, View] = {}  # of the states that are no runs
        self.named_agents: list[Term] = []
        self.limits: dict[str, None] = {}  # what a `holds` does not cover

    def add_world(self, index: int, copies: Mapping[Role, int]) -> World:
        world, space = super().add_world(index, copies), self.terms.space(index)
        for slot, made in (pair for name in self.program.leaks for pair in world.made(name)):
            world.revealed.append(
                Arrival(made.string, self.circuit.both(made.happens, slot.is_past), BOUNDARY)
            )
        for slot in world.slots:
            # Comparisons of strings take this for granted, so it is said of the symbols themselves.
            for agent in self.program.untrusted:
                self.circuit.require(
                    negate(self.circuit.equal(*map(self.terms.symbol, (slot.player, agent))))
                )
            for term in (term for action in slot.role.actions for term in action.terms):
                space.mention(slot.string(term))
        return world

    def add_witness(self, index: int, of: int, strings: Iterable[Term]) -> None:
        self.parents[index] = max([of, *map(world_of, strings)])

    def string(
        self, term: Term, world: int, values: Mapping[Name, Term], bindings: Mapping[str, Term]
    ) -> Term:
        """The string of a message in a run, whichever runs its names and variables come from."""
        if isinstance(term, Name):
            return self.carry(values.get(term, term), world)
        if term.variables and not term.children:
            return self.carry(bindings[next(iter(term.variables))], world)
        return applied(term.map(lambda part: self.string(part, world, values, bindings)), world)

    def carry(self, string: Term, world: int) -> Term:
        """A string of an earlier run is a variable of this one, which may also be nothing in it."""
        if isinstance(string, Pair):
            return string.map(lambda half: self.carry(half, world))
        if world_of(string) in (FIXED, world):
            return string
        earlier, carried = self.carry(string, self.parents[world]), self.carried.setdefault(world, {})
        if earlier not in carried:
            is_ticket = isinstance(earlier, Value) and earlier.type == r.TICKET
            carried[earlier] = Value(
                world, possessions.CARRIED, str(len(carried)), r.TICKET if is_ticket else r.FIELD
            )
            self.terms.space(self.parents[world]).mention(earlier)
            self.terms.space(world).carry(carried[earlier])
            self.circuit.require(
                self.circuit.equal(self.terms.show(earlier), self.terms.show(carried[earlier]))
            )
        return carried[earlier]

    def gather(
        self, fact: Formula, values: Mapping[Name, Term], is_raw: bool, fields: int, more: Iterable[Term] = ()
    ) -> None:
        atomic = [each for each in f.subformulas(fact) if isinstance(each, f.Atomic)]
        messages = list(
            dict.fromkeys(each.message for each in atomic if isinstance(each, f.Extracts | f.Encodes))
        )
        sends = [
            each
            for each in atomic
            if isinstance(each, f.Sent | f.JustSent) and (each.agent is EVE or each.agent.variables)
        ]
        keys = [each.key for each in atomic if isinstance(each, f.CipherUnder)]
        width = max(
            (len(set(leaves(each.message))) for each in atomic if isinstance(each, f.Stale)), default=0
        )
        self.named_agents = [value for value in values.values() if self.terms.type_of(value) == r.AGENT]
        for index in self.worlds:
            named = [self.string(message, index, values, {}) for message in messages]
            self.terms.space(index).matter(
                *(part for each in named for field in leaves(each) for part in summands(field))
            )
            if sends:
                anything = [
                    Value(index, "extra", str(number), r.FIELD)
                    for number in range(max(width, 1) + len(sends) * is_raw)
                ]
                stated = [
                    self.string(each.string, index, values, {}) for each in sends if not each.string.variables
                ]
                locked = [Cipher(index, anything[0], self.string(key, index, values, {})) for key in keys]
                self._add_extras(
                    index,
                    [*named, *locked, *stated, tuple_of(anything[: width or 1]), *anything[width or 1 :]],
                )
                for send in self.extras[index]:
                    self.terms.space(index).mention(send.string)

    def agents(self, index: int) -> list[Term]:
        """Those whose long-term values may matter in the run."""
        cast = self.occasion.cast.values() if self.occasion else ()
        partners = [agent for slot in self.worlds[index].slots for agent in slot.partners]
        return list(dict.fromkeys([*self.program.untrusted, *partners, *self.named_agents, *cast]))

    @memoised
    def extraction(self, index: int, holder: Term) -> VectorDerivation | _Presumption:  # type: ignore[override]
        if holder is EVE or not self.prunings.sources:
            return self.derivation(index, holder)
        return _Presumption(self, index, holder)

    @memoised
    def derivation(self, index: int, holder: Term) -> VectorDerivation:  # type: ignore[override]
        return self.new_derivation(index, holder)

    def new_derivation(self, index: int, holder: Term) -> VectorDerivation:
        world, agents = self.worlds[index], self.agents(index)
        erasing = possessions.erasing_for(world, holder, agents, self.prunings.sources)
        arrivals = possessions.sources(world, holder, agents, erasing)
        return VectorDerivation(world, partial(possessions.given, world, holder), arrivals, erasing)

    def indistinguishable(self, seen: Sightings, first: int, second: World, agent: Term, time: Expr) -> Expr:
        view = self.views.get(first) or View.of(self.worlds[first], agent, time)
        self.likenesses.append(Likeness(self.terms, view, View.of(second, agent, time), agent))
        return self.likenesses[-1].holds

    def finish(self) -> None:
        for index, run in self.worlds.items():
            run.require_mismatches()
            for send in self.sends(index):
                if send.agent is EVE:
                    self.circuit.require_if(
                        send.done, self.derivation(index, EVE).has_before(send.string, send.time)
                    )
        for likeness in self.likenesses:
            likeness.compare(self.carried.get(likeness.second.world, {}))
        for index, space in list(self.terms.spaces.items()):
            if world := self.worlds.get(index):
                self._prepare(world)
            space.seal(self._reach.is_wide or not self.prunings.sources, self._reach.cuts_pieces)
        self.give_reasons()

    def _prepare(self, world: World) -> None:
        space = self.terms.space(world.index)
        for receipt in (event for event in world.events if not event.is_send):
            for send in world.sends_for(receipt):
                space.compare(receipt.string, send.string)
        sent = [each.string for each in arrivals(world, EVE)]
        hashes = self.program.hashes
        readable = dict.fromkeys(
            walk(
                *sent,
                into=lambda part: not isinstance(part, Raised) and getattr(part, "key", None) not in hashes,
            )
        )
        generators = [name for name, kind in self.program.constants.items() if kind == r.GENERATOR]
        if not self.terms.powers(world.index).offer(readable, generators, self._reach):
            self.limits[_FEW_POWERS] = None
        if any(map(self._is_tangled, (each for each in space.strings if isinstance(each, Cut)))):
            self.limits[_FEW_MASKS] = None
        if space.has_learnt_masks:
            self.limits[LEARNT_MASKS] = None
        if not self.in_rounds and self.prunings.symmetry:
            self.terms.owed.append(lambda: self._leave_unused_values_empty(world))

    def _leave_unused_values_empty(self, world: World) -> None:
        for done, variable in (found for slot in world.slots for found in _variables(slot)):
            for coefficient in self.terms.space(world.index).vector(variable).values():
                self.circuit.require_if(coefficient, done)

    def _is_tangled(self, cut: Cut) -> bool:
        """Whether the mask is more than a factor that is cut in one way and in no sum."""
        space, shapes = self.terms.space(cut.world), self.terms.shapes
        if shapes.is_open(cut.whole):
            return True
        alike = set(space.alike(cut.whole))
        return any(
            (isinstance(each, Cut) and each.count != cut.count and each.whole in alike)
            or (len(summands(each)) > 1 and not alike.isdisjoint(summands(each)))
            for each in space.strings
        )

    def give_reasons(self) -> None:
        self.terms.finish()

    def lacks_reasons_for(self, model: Model) -> bool:
        relied_on = model.chosen({each: each for each in self.presumed})
        for each in relied_on:
            self.circuit.require_if(each, self.presumed.pop(each)())
        self.give_reasons()
        return bool(relied_on)

    def forbid_cycles(self) -> None:
        for space in list(self.terms.spaces.values()):
            space.forbid_cycles()
        self.give_reasons()

    def _plain_values(self, world: World, model: Model) -> Iterator[Expr]:
        """Wishes that each value be a nonce or a power of Eve's own, or else have few summands, all fresh."""
        c, space = self.circuit, self.terms.space(world.index)
        bases = {each.children[0] for each in space.factors(Raised)}
        variables = model.chosen({found: found[0] for slot in world.slots for found in _variables(slot)})
        variables += [(TRUE, variable) for variable in self.carried.get(world.index, {}).values()]
        variables = [found for found in variables if found[1] in space.coefficients]

        def is_hers(factor: Term) -> bool:
            return any(isinstance(part, Value) and part.slot == EVES for part in (factor, *factor.children))

        def made_of(vector: Vector, fits: Callable[[Term], bool], most: int | None = None) -> Expr:
            chosen = [when for factor, when in vector.items() if fits(factor)]
            others = [negate(when) for factor, when in vector.items() if not fits(factor)]
            return c.both(*others, c.any(chosen), c.at_most(most, chosen) if most else TRUE)

        for done, variable in variables:
            vector, kind = space.coefficients[variable], Raised if variable in bases else Value
            yield c.implies(done, made_of(vector, lambda each: is_hers(each) and isinstance(each, kind), 1))  # noqa: B023
        for done, variable in variables:
            vector = space.coefficients[variable]
            yield c.implies(done, made_of(vector, lambda each: isinstance(each, Value) and each.is_fresh))
            yield from (c.implies(done, made_of(vector, lambda _: True, most)) for most in (3, 2, 1))


def _variables(slot: Slot) -> Iterator[tuple[Expr, Term]]:
    """Each of the slot's vectors, with the action that gives it its value."""
    for steps, done in enumerate(slot.done, 1):
        earlier = slot.role.bound_after(steps - 1)
        for name in slot.role.bound_after(steps):
            if name not in earlier and is_variable(slot.values[name]):
                yield done, slot.values[name]


class _Presumption:
    """All that an honest agent receives comes from Eve, so it has no more than the two have together.

    That is far cheaper to state, and mostly enough.
    """

    def __init__(self, scene: VectorScene, index: int, holder: Term) -> None:
        self._scene, self._index, self._holder = scene, index, holder
        world, agents = scene.worlds[index], scene.agents(index)
        stored = possessions.registered(scene.terms, index, holder, agents)
        arrivals = [Arrival(field, when, "") for when, string in stored for field in leaves(string)]

        def given(factor: Term, time: Expr) -> Expr:
            return scene.circuit.any(possessions.given(world, each, factor, time) for each in (EVE, holder))

        arrivals += possessions.sources(world, EVE, agents, possessions.erasing_for(world, EVE, agents, True))
        erasing = Erasing(
            world,
            [each.string for each in arrivals if not each.time] + [each.string for each in world.revealed],
        )
        self._together = VectorDerivation(world, given, arrivals, erasing)

    @memoised
    def has_before(self, string: Term, time: Expr) -> Expr:
        scene, has = self._scene, self._scene.circuit.variable("presumed")
        scene.circuit.require_if(has, self._together.has_before(string, time))
        scene.presumed[has] = lambda: scene.derivation(self._index, self._holder).has_before(string, time)
        return has
