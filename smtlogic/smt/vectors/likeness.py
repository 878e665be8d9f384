"""When an agent cannot tell two symbolic runs of a scheme apart.

It must have the same events, with the same strings, and every computation on them must agree in both runs or
in neither. Only the likeliest of those tests are stated here. `mending.py` adds the others as models break
them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from smtlogic.logic.messages import Term, leaves
from smtlogic.protocols import roles as r
from smtlogic.smt.circuit import FALSE, Expr, negate
from smtlogic.smt.knowledge.local_states import Sightings, sightings
from smtlogic.smt.runs.terms import Value
from smtlogic.smt.runs.worlds import World
from smtlogic.smt.vectors.terms import VectorTerms

SAME_COPIES = "in another run, an agent keeps each fresh value for the same copy of its role"
Place = tuple[str, Term]  # a slot, and a term of its role


@dataclass(frozen=True)
class View:
    """What an agent has of a run at some time. Each string has the condition under which the agent has it."""

    world: int
    seen: Sightings
    fresh: Mapping[Place, tuple[Expr, Term]]
    computed: Mapping[Place, tuple[Expr, Term]]

    @classmethod
    def of(cls, world: World, agent: Term, time: Expr) -> View:
        seen = sightings(world, agent, time)
        fresh: dict[Place, tuple[Expr, Term]] = {}
        computed: dict[Place, tuple[Expr, Term]] = {}
        for slot in world.slots:
            is_own = world.terms.same(slot.player, agent)
            fresh |= {(slot.name, name): (is_own, slot.values[name]) for name in slot.role.fresh}
            for steps, term in slot.role.held_values():
                last = max(
                    (index for index in slot.events if index < steps), default=min(slot.events, default=0)
                )
                if sighting := seen.get((slot.name, last)):
                    when = world.circuit.both(sighting.is_seen, slot.done[max(steps, 1) - 1])
                    for field in leaves(term):
                        computed.setdefault((slot.name, field), (when, slot.string(field)))
        return cls(world.index, seen, fresh, computed)


class Likeness:
    def __init__(self, terms: VectorTerms, first: View, second: View, agent: Term) -> None:
        self._terms = terms
        self.first, self.second, self.agent = first, second, agent
        c = terms.circuit
        self.holds = c.variable("alike")
        self.own: dict[
            Term, Expr
        ] = {}  # for each string that both runs have, whether the agent starts with it
        for event, theirs in second.seen.items():
            ours = first.seen.get(event)
            c.require_if(self.holds, c.iff(ours.is_seen if ours else FALSE, theirs.is_seen))
            if ours:
                partners = map(terms.same, ours.strings[1:], theirs.strings[1:])
                c.require(
                    negate(self.holds),
                    negate(ours.is_seen),
                    c.all([c.equal(ours.time, theirs.time), *partners]),
                )
        for event, ours in first.seen.items():
            if event not in second.seen:
                c.require_if(self.holds, negate(ours.is_seen))

    def held(self) -> Iterator[tuple[Expr, Term, Term]]:
        """The strings of the agent's events, and its fresh values, in both runs."""
        for event, ours in self.first.seen.items():
            if theirs := self.second.seen.get(event):
                yield ours.is_seen, ours.strings[0], theirs.strings[0]
        yield from (pair for _, pair in self._both(self.first.fresh, self.second.fresh))

    def _both(
        self, first: Mapping[Place, tuple[Expr, Term]], second: Mapping[Place, tuple[Expr, Term]]
    ) -> Iterator[tuple[Place, tuple[Expr, Term, Term]]]:
        for place, (when, ours) in first.items():
            if place in second:
                yield place, (self._terms.circuit.both(when, second[place][0]), ours, second[place][1])

    def compare(self, carried: Mapping[Term, Term]) -> None:
        """States which values must be equal in both runs or in neither. `carried` has strings of both."""
        terms, c = self._terms, self._terms.circuit
        values = dict([*self._both(self.first.computed, self.second.computed)])
        values |= self._both(self.first.fresh, self.second.fresh)
        for when, ours, theirs in values.values():
            c.require(negate(self.holds), negate(when), c.equal(terms.show(ours), terms.show(theirs)))
            for string, variable in carried.items():
                if terms.may_be_same(string, ours):
                    terms.tie(string, ours)
                    terms.tie(variable, theirs)
        for (_, *first), (_, *second) in combinations(self._learnt(values), 2):
            for pair in zip(first, second, strict=True):
                terms.tie(*pair)
        for string, variable in carried.items():
            self.own[string] = self._is_own(string, self.first)
            c.require_if(self.holds, c.iff(self.own[string], self._is_own(variable, self.second)))

    def _learnt(self, values: Mapping[Place, tuple[Expr, Term, Term]]) -> list[tuple[Expr, Term, Term]]:
        return [each for each in values.values() if isinstance(each[2], Value) and each[2].type != r.AGENT]

    def _is_own(self, string: Term, view: View) -> Expr:
        """Whether the string is one of the values that the agent starts with."""
        terms, c = self._terms, self._terms.circuit
        spare = terms.space(view.world).spare_nonces()
        values = [*view.fresh.values(), *((terms.owns(view.world, self.agent, each), each) for each in spare)]
        return c.any(c.both(when, terms.same(string, value)) for when, value in values)
