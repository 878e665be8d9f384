"""The atomic formulas at a point of a symbolic run of a scheme."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from smtlogic.logic import formulas as f
from smtlogic.logic.formulas import Formula
from smtlogic.logic.messages import Applied, Inverse, Name, Pair, Term, leaves
from smtlogic.logic.nodes import walk
from smtlogic.logic.quantifiers import Bindings
from smtlogic.protocols import roles as r
from smtlogic.protocols.roles import EVE
from smtlogic.smt.circuit import FALSE, TRUE, Expr, negate
from smtlogic.smt.knowledge.atomic_formulas import Facts
from smtlogic.smt.knowledge.relevant_times import Moment
from smtlogic.smt.runs.symbolic import Registered
from smtlogic.smt.runs.terms import Cipher, Value, contents
from smtlogic.smt.runs.worlds import END, Arrival, Slot
from smtlogic.smt.vectors import possessions
from smtlogic.smt.vectors.derivation import VectorDerivation
from smtlogic.smt.vectors.joint_runs import VectorScene
from smtlogic.support.memo import memoised


@dataclass(frozen=True)
class Lack:
    """That a string cannot be derived is taken on trust, until a model has a recipe for it."""

    holds: Expr
    world: int
    string: Term
    held: Callable[[Sequence[Term]], list[tuple[Expr, Term]]]  # with partners among these agents
    given: Callable[[Term], Expr]


class VectorFacts(Facts):
    def __init__(self, scene: VectorScene, values: Mapping[Name, Term]) -> None:
        super().__init__(scene, values)
        self._vectors = scene
        self._shapes = scene.terms.shapes
        self.lacks: list[Lack] = []

    def string(self, term: Term, world: int, bindings: Bindings) -> Term:
        string = self._vectors.string(term, world, self.values, bindings)
        self._vectors.terms.space(world).mention(string)
        return string

    def has_value(self, fact: Formula, value: bool, world: int, moment: Moment, bindings: Bindings) -> Expr:
        match fact:
            case f.Extracts(agent, message) if not value:
                return self._lacks(
                    world, self.string(agent, world, bindings), self.encoding(message, world), moment
                )
            case f.Stale(message):
                return self._staleness(world, self.encoding(message, world), value)
        return super().has_value(fact, value, world, moment, bindings)

    @memoised
    def _lacks(self, index: int, holder: Term, string: Term, moment: Moment) -> Expr:
        c, world, time = self._circuit, self._scene.worlds[index], str(moment + 1)

        def held(agents: Sequence[Term]) -> list[tuple[Expr, Term]]:
            erasing = possessions.erasing_for(world, holder, agents, self._scene.prunings.sources)
            arrivals = possessions.sources(world, holder, agents, erasing)
            return [
                (c.both(each.happens, f"(< {each.time} {time})" if each.time else TRUE), each.string)
                for each in arrivals
            ]

        lack = self._trusted(
            index, string, held, lambda factor: possessions.given(world, holder, factor, time)
        )
        for slot in world.slots if holder is not EVE and not isinstance(string, Pair) else ():
            for event in slot.events.values():
                has = c.both(event.done, self._terms.same(slot.player, holder), f"(< {event.time} {time})")
                values = [
                    slot.string(term) for steps, term in slot.role.held_values() if steps <= event.index + 1
                ]
                c.require(negate(lack), negate(has), negate(self._terms.is_among(string, values)))
        return lack

    def _trusted(
        self,
        world: int,
        string: Term,
        held: Callable[[Sequence[Term]], list[tuple[Expr, Term]]],
        given: Callable[[Term], Expr],
    ) -> Expr:
        self.lacks.append(Lack(self._circuit.variable("lacks"), world, string, held, given))
        return self.lacks[-1].holds

    @memoised
    def _staleness(self, index: int, string: Term, value: bool) -> Expr:
        c, world, cases = self._circuit, self._scene.worlds[index], []
        for slot in (None, *(slot for slot in world.slots if slot.events)):
            is_past = c.both(next(iter(slot.events.values())).done, slot.is_past) if slot else TRUE
            if value:
                cases.append(c.both(is_past, self._of_the_past(index, slot).has_before(string, END)))
            else:
                lacks = self._trusted(
                    index,
                    string,
                    lambda agents, slot=slot: self._old_values(index, slot, agents),  # type: ignore[misc]
                    lambda factor, slot=slot: self._is_old_key(index, slot, factor),  # type: ignore[misc]
                )
                cases.append(c.implies(is_past, lacks))
        return c.any(cases) if value else c.all(cases)

    @memoised
    def _of_the_past(self, index: int, slot: Slot | None) -> VectorDerivation:
        values = self._old_values(index, slot, self._vectors.agents(index))
        arrivals = [Arrival(field, when, "") for when, string in values for field in leaves(string)]
        return VectorDerivation(
            self._scene.worlds[index], lambda factor, _: self._is_old_key(index, slot, factor), arrivals
        )

    def _old_values(self, index: int, slot: Slot | None, agents: Sequence[Term]) -> list[tuple[Expr, Term]]:
        if slot is None:
            return []
        values = list(possessions.registered(self._terms, index, slot.player, agents))
        for steps, done in enumerate(slot.done, 1):
            new = [
                name
                for name in slot.role.bound_after(steps)
                if steps == 1 or name not in slot.role.bound_after(steps - 1)
            ]
            values += [(done, slot.values[name]) for name in new]
        return values

    def _is_old_key(self, index: int, slot: Slot | None, factor: Term) -> Expr:
        if isinstance(factor.key if isinstance(factor, Inverse) else factor, Value):
            return TRUE if self._terms.type_of(factor) == r.AGENT else FALSE
        if slot is None and isinstance(factor, Registered | Applied | Inverse):
            return FALSE if isinstance(factor, Inverse) and not isinstance(factor.key, Applied) else TRUE
        return possessions.given(self._scene.worlds[index], slot.player if slot else Name(""), factor, END)

    def _idle_partners(self, world: int) -> list[tuple[Term, Expr]]:
        """An agent that is only somebody's partner still has what registration gave it."""
        c, terms = self._circuit, self._terms
        return [
            (partner, c.both(slot.done[0], negate(terms.is_untrusted(partner))))
            for slot in self._scene.worlds[world].slots
            for partner in slot.partners
            if partner is not slot.player
        ]

    def _add_bystander(self) -> None:
        """One that takes no part stands for all who have the global secrets, or store what everybody does."""
        terms, program = self._terms, self._terms.program
        if program.secrets or any(role not in program.servers for role in program.stored):
            terms.show(bystander := Value(-1, "bystander", "bystander", r.AGENT))
            others = [*self.values.values(), *program.constants]
            self._circuit.require(
                negate(terms.is_among(bystander, [each for each in others if terms.is_atom(each)]))
            )
            self._bystanders.append(bystander)

    @memoised
    def _meanings(self, world: int, string: Term) -> list[tuple[Term, Expr]]:
        if self._shapes.is_factor(string):
            return [(string, TRUE)] if isinstance(string, Pair | Cipher) else []
        compounds = self._vectors.terms.space(world).factors(Pair, Cipher)
        return [(each, same) for each in compounds if (same := self._terms.same(string, each)) != FALSE]

    def inside(self, world: int, whole: Term) -> list[Term]:
        found: list[Term] = list(
            walk(whole, into=lambda part: not self._shapes.is_factor(part) or bool(contents(part)))
        )
        everything = self._vectors.terms.space(world).strings if any(map(self._shapes.is_open, found)) else ()
        return list(dict.fromkeys([*found, *everything]))

    @memoised
    def _within(self, world: int, part: Term, whole: Term, value: bool = True) -> Expr:
        if not value:
            return self._within(world, part, whole, True)
        c, terms = self._circuit, self._vectors.terms
        if self._shapes.is_factor(whole):
            return c.any(
                [
                    terms.same(part, whole),
                    *(self._within(world, part, each, True) for each in contents(whole)),
                ]
            )

        def define() -> None:
            summands = terms.space(world).vector(whole).items()
            reasons = [c.both(when, self._within(world, part, each, True)) for each, when in summands]
            terms.functions.define_within(world, terms.show(part), terms.show(whole), [itself, *reasons])

        itself = terms.same(part, whole)
        terms.owed.append(define)
        return terms.functions.within(world, terms.show(part), terms.show(whole))
