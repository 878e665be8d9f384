"""Whether Eve can test a guess of a password after a symbolic run.

Some values are *guessed*: the password, and whatever she builds or opens with the help of a guessed value. A
wrong guess turns each into junk like no other. So she has a test just if some of them add up to what she
knows anyway.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import chain, combinations, product

from smtlogic.logic.algebra import ZERO, Sum
from smtlogic.logic.messages import Pair, Term, leaves
from smtlogic.smt.circuit import FALSE, TRUE, Expr, negate
from smtlogic.smt.runs.symbolic import Raised, pieces_of
from smtlogic.smt.runs.terms import Cipher
from smtlogic.smt.runs.worlds import END, Arrival, World
from smtlogic.smt.vectors.derivation import Needs, Source, VectorDerivation
from smtlogic.smt.vectors.terms import VectorTerms
from smtlogic.support.memo import memoised


class Guessing:
    def __init__(
        self, world: World, eve: VectorDerivation, hopeful: VectorDerivation, password: Term
    ) -> None:
        """`eve` has the other guesses once the run is over. `hopeful` has this one too, and is only asked
        what is possible."""
        assert isinstance(world.terms, VectorTerms)
        self._world = world
        self._terms = world.terms
        self._circuit = c = world.circuit
        self._eve = eve
        self._hopeful = hopeful
        self._guessed = [Source(password, lambda _: TRUE)]
        self._tainted: set[Term] = set()  # the factors of guessed values
        self._steps: dict[Term, tuple[Expr, Expr]] = {}  # whether she builds a factor, and at what stage
        self._openings: dict[Term, tuple[Expr, Expr]] = {}
        self._is_joined: dict[Term, Expr] = {}  # whether that step can be one of joining pieces
        self.choices: list[Expr] = []  # together they say what the test is
        self.has_test = c.variable("test")
        hopeful.add(Arrival(password, TRUE, ""))
        world.terms.owed.append(self._encode)

    def _encode(self) -> None:
        c, space, possible = self._circuit, self._eve.space, self._hopeful.is_possible
        compounds = [each for each in (*space.factors(), *self._ways_of_sums) if possible(each)]
        self._tainted.update(space.vector(self._guessed[0].field))
        size = 0
        while size != (size := len(self._guessed)):
            for factor in compounds:
                self._add_steps(factor)
        for factor, (is_taken, stage) in self._steps.items():
            ways = [(self._way(factor, when, needs, stage), needs) for when, needs in self._ways(factor)]
            c.require_if(is_taken, *(way for way, _ in ways))
            self._is_joined[factor] = c.any(way for way, needs in ways if self._pieces(factor, needs))
        for whole, (is_taken, stage) in self._openings.items():
            c.require_if(
                is_taken, self._with_guess([(TRUE, each) for each in self._eve.to_open(whole)], stage)
            )
        self._take_each_step_once()
        last = self._world.stages.new()
        pairs = [each for each in compounds if self._is_key_pair(each)]
        keys_fit = [
            self._with_guess([(TRUE, each), (TRUE, self._terms.inverse(each))], last) for each in pairs
        ]
        adds_up, uses = self._eve.sum(ZERO, last, self._guessed)
        self.choices += uses
        c.require_if(self.has_test, c.both(adds_up, c.any(uses)), *keys_fit)

    def _add_steps(self, factor: Term) -> None:
        """Lets her build or open the factor with a guessed value, once one may be of help."""
        hopeful, keys = self._hopeful, self._eve.to_open(factor)
        needs = (part for _, each in self._ways(factor) for _, part in each)
        if factor not in self._steps and any(map(self._may_be_helped, needs)):
            self._steps[factor] = self._step()
            self._add_source(factor, self._steps[factor])
        is_closed = (
            isinstance(factor, Cipher | Pair) and factor not in self._openings and hopeful.may_get(factor)
        )
        may_open = is_closed and all(hopeful.is_possible(field) for key in keys[1:] for field in leaves(key))
        if may_open and (any(map(self._may_be_helped, keys[1:])) or self._is_near_a_guess(factor)):
            self._openings[factor] = self._step()
            for field in self._eve.contents(factor):
                self._add_source(field, self._openings[factor])

    def _may_be_helped(self, string: Term) -> bool:
        return any(map(self._is_near_a_guess, leaves(string)))

    def _is_near_a_guess(self, field: Term) -> bool:
        return not self._terms.shapes.is_function(field) and not self._tainted.isdisjoint(
            self._eve.summed_with(field)
        )

    def _is_key_pair(self, key: Term) -> bool:
        shapes = self._terms.shapes
        return shapes.is_asymmetric(key) and self._hopeful.is_possible(shapes.other_half(key))

    @cached_property
    def _ways_of_sums(self) -> dict[Term, list[tuple[Expr, Needs]]]:
        """A mask that is a sum may be had only as a whole, so it is cut and joined as one."""
        found: dict[Term, list[tuple[Expr, Needs]]] = {}
        for mask, pieces in (each for each in self._eve.written_masks if isinstance(each[0], Sum)):
            found.setdefault(mask, []).append((TRUE, [(TRUE, each) for each in pieces]))
            found.update({each: [(TRUE, [(TRUE, mask)])] for each in pieces})
        return found

    @memoised
    def _ways(self, factor: Term) -> list[tuple[Expr, Needs]]:
        if isinstance(factor, Pair) and not self._world.program.has_tickets:
            return []
        ways = self._ways_of_sums.get(factor) or self._eve.ways_to_build(
            factor, self._eve.space.factors(Raised)
        )
        return [
            (when, needs)
            for when, needs in ways
            if all(
                self._hopeful.is_possible(field)
                for also, part in needs
                if also == TRUE
                for field in leaves(part)
            )
        ]

    def _way(self, factor: Term, when: Expr, needs: Needs, stage: Expr) -> Expr:
        """To join the pieces that she has cut, or to cut what she has joined, shows her nothing."""
        is_new = [negate(self._steps[each][0]) for each in self._pieces(factor, needs) if each in self._steps]
        return self._circuit.both(when, *is_new, self._with_guess(needs, stage))

    def _pieces(self, mask: Term, needs: Needs) -> list[Term]:
        """What the way takes, if it is one of joining."""
        parts = [part for _, part in needs]
        return parts if parts == pieces_of(self._world.index, mask, len(parts)) else []

    def _step(self) -> tuple[Expr, Expr]:
        self.choices.append(self._circuit.variable("guessed"))
        return self.choices[-1], self._world.stages.new()

    def _add_source(self, field: Term, step: tuple[Expr, Expr]) -> None:
        def is_there(time: Expr) -> Expr:
            return self._circuit.both(step[0], self._world.stages.precedes(step[1], time))

        self._guessed.append(Source(field, is_there))
        self._tainted.update(self._eve.space.vector(field))

    def _take_each_step_once(self) -> None:
        """Nor does it show anything to build a value twice, or to build again what she has opened."""
        c = self._circuit
        built = [(factor, is_taken) for factor, (is_taken, _) in self._steps.items()]
        opened = [(whole, is_taken) for whole, (is_taken, _) in self._openings.items()]
        # What she has only joined, she has yet to open.
        from_parts = [(factor, c.both(each, negate(self._is_joined[factor]))) for factor, each in built]
        pairs = chain(combinations(built, 2), combinations(opened, 2), product(from_parts, opened))
        for (one, first), (other, second) in pairs:
            if self._terms.may_be_same(one, other):
                c.require(negate(first), negate(second), negate(self._terms.same(one, other)))

    def _with_guess(self, needs: Iterable[tuple[Expr, Term]], time: Expr) -> Expr:
        """She has each of these, and some through a guessed value."""
        c, had, helped = self._circuit, [], []
        for when, part in needs:
            for field in leaves(part):
                has, stage, is_helped = self._has(field)
                had.append(c.implies(when, c.both(has, self._world.stages.precedes(stage, time))))
                helped.append(c.both(when, is_helped))
        return c.both(*had, c.any(helped))

    @memoised
    def _has(self, field: Term) -> tuple[Expr, Expr, Expr]:
        stage = self._world.stages.new()
        if not self._is_near_a_guess(field) or not self._hopeful.is_possible(field):
            return self._eve.has_before(field, stage), stage, FALSE
        has, uses = self._eve.sum(field, stage, self._guessed)
        self.choices += uses
        return has, stage, self._circuit.any(uses)


def guess_off_line(world: World, eve: VectorDerivation, others: Iterable[Term]) -> None:
    """Gives Eve the guesses that are right in either case, once every event is over."""
    for event in world.events:
        world.circuit.require(f"(< {event.time} {END})")
    for password in others:
        eve.add(Arrival(password, TRUE, END))
