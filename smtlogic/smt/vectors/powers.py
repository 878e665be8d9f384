"""Powers in one symbolic run: two are equal if they have one root, and each exponent equally often.

A base that is a variable may be a power itself, and then its root and its exponents count too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import combinations, product, zip_longest

from smtlogic.logic.messages import Name, Term
from smtlogic.protocols import roles as r
from smtlogic.smt.circuit import FALSE, TRUE, Circuit, Expr, negate
from smtlogic.smt.runs.symbolic import Raised, Registered, raised
from smtlogic.smt.runs.terms import Value
from smtlogic.smt.vectors.shapes import Shapes
from smtlogic.smt.vectors.space import EVES, Same, Space
from smtlogic.support.memo import memoised

SMALL_BOUND = 2


@dataclass(frozen=True)
class Reach:
    """How much of what Eve could do can matter to a goal."""

    instances: int
    is_wide: bool = False  # a variable may have any factor
    blinds: bool = (
        False  # powers may have to differ, so she has exponents for each, and for those that are sent
    )
    guesses: bool = False

    @property
    def cuts_pieces(self) -> bool:
        """Whether a learnt mask may have a piece in it, which makes the search many times slower."""
        return self.instances <= SMALL_BOUND


class Powers:
    def __init__(self, space: Space, circuit: Circuit, shapes: Shapes, same: Same) -> None:
        self._space = space
        self._circuit = circuit
        self._shapes = shapes
        self._same = same
        self._relayed: list[Raised] = []  # powers of variables that are sent, and may be raised again
        self._depth = 0

    def offer(self, sent: Collection[Term], generators: Iterable[Term], reach: Reach) -> bool:
        """Says which powers a variable may be, and whether those are all that could matter.

        Two powers of variables are equal if each base has the exponents that the other power adds. So a base
        is a power that is sent, or a root or another base raised to some exponents of a power that is
        computed, or a root raised to Eve's own.
        """
        space, fixed = self._space, self._shapes.has_fixed_root
        powers = [each for each in space.factors(Raised) if isinstance(each, Raised)]
        exposed = [each for each in sent if isinstance(each, Raised)]
        are_hidden = all(_is_hidden(exponent, sent) for each in powers for exponent in each.exponents)
        is_plain = all(fixed(each) and len(each.exponents) == 1 for each in exposed)
        for pair in combinations(filter(fixed, exposed), 2) if reach.guesses else ():
            common = Counter(pair[0].exponents) | Counter(pair[1].exponents)
            if pair[0].base is pair[1].base and not is_plain:
                space.mention(raised(space.world, pair[0].base, common.elements()))
        if all(map(fixed, powers)):
            return is_plain or are_hidden or not reach.guesses
        self._relayed = [each for each in exposed if not fixed(each)]
        self._depth = min(len(self._relayed), reach.instances - 1)
        halfway = [
            raised(space.world, each.base, part)
            for each in powers
            if not fixed(each) and not are_hidden
            for size in range(1, len(each.exponents))
            for part in combinations(each.exponents, size)
        ]
        self._relayed += [each for each in halfway if isinstance(each, Raised)]
        self._depth += bool(halfway)
        roots = list(dict.fromkeys([*generators, *(each.base for each in exposed if fixed(each))]))
        lower = [
            raised(space.world, root, part)
            for each in powers
            for root in ([each.base] if fixed(each) else roots)
            for size in range(len(each.exponents) + (not fixed(each)))
            for part in combinations(each.exponents, size)
        ]
        bases = dict.fromkeys(each.base for each in powers if not fixed(each))
        own = [Value(space.world, EVES, f"exponent {at}", r.NONCE, True) for at in range(len(bases))]
        blinded = [
            raised(space.world, root, [each]) for root in roots for each in own[: None if reach.blinds else 1]
        ]
        blinded += [raised(space.world, each, own[:1]) for each in exposed if fixed(each) and reach.blinds]
        space.matter(*exposed, *roots, *lower, *halfway, *blinded)
        exponents = dict.fromkeys(each for power in space.factors(Raised) for each in power.children[1:])
        for first, second in combinations(exponents, 2):
            space.compare(first, second)
        return (is_plain and not halfway) or are_hidden

    def same(self, first: Raised, second: Raised) -> Expr:
        c = self._circuit
        equal = (
            c.iff(*pair)
            for each in self._exponents_of(first, second)
            for pair in self._counts(first, second, each)
        )
        return c.all([self._same_root(first, second), *equal])

    def missing(self, power: Raised, lower: Raised) -> tuple[Expr, dict[Term, Expr]]:
        """Whether raising `lower` can give the power, and if so whether that takes each exponent."""
        c, conditions, needed = self._circuit, [self._same_root(power, lower)], {}
        for exponent in self._exponents_of(power, lower) if conditions != [FALSE] else ():
            counts = self._counts(power, lower, exponent)
            conditions += [c.implies(theirs, ours) for ours, theirs in counts]
            needed[exponent] = c.any(c.both(ours, negate(theirs)) for ours, theirs in counts)
        return c.all(conditions), needed

    def _counts(self, first: Raised, second: Raised, exponent: Term) -> list[tuple[Expr, Expr]]:
        ours, theirs = (self._at_least(each, exponent, self._depth) for each in (first, second))
        return list(zip_longest(ours, theirs, fillvalue=FALSE))

    def _exponents_of(self, *powers: Raised) -> list[Term]:
        return list(dict.fromkeys(each for power in powers for each in self._exponents(power, self._depth)))

    def _same_root(self, first: Raised, second: Raised) -> Expr:
        c, roots = self._circuit, [self._roots(each, self._depth).items() for each in (first, second)]
        return c.any(
            c.both(when, also, same)
            for (one, when), (other, also) in product(*roots)
            if (same := self._same(one, other)) != FALSE
        )

    @memoised
    def _bases(self, power: Raised, depth: int) -> dict[Raised, Expr]:
        """The powers that the base may be, of which those at this depth are powers of fixed roots."""
        if self._shapes.has_fixed_root(power):
            return {}
        return {
            each: when
            for each, when in self._as_power(power.base).items()
            if self._shapes.has_fixed_root(each) or (depth and each in self._relayed)
        }

    @memoised
    def _as_power(self, base: Term) -> dict[Raised, Expr]:
        candidates = [each for each in self._space.vector(base) if isinstance(each, Raised)]
        return {each: when for each in candidates if (when := self._same(base, each)) != FALSE}

    @memoised
    def _bottoms_out(self, base: Term, depth: int) -> Expr:
        """Whether so many steps down from the base lead to its root."""
        c, cases = self._circuit, self._as_power(base)
        ways = [negate(c.any(cases.values()))]
        for each, when in cases.items():
            if self._shapes.has_fixed_root(each):
                ways.append(when)
            elif depth and each in self._relayed:
                ways.append(c.both(when, self._bottoms_out(each.base, depth - 1)))
        return c.any(ways)

    @memoised
    def _roots(self, power: Raised, depth: int) -> dict[Term, Expr]:
        c = self._circuit
        if self._shapes.has_fixed_root(power):
            return {power.base: TRUE}
        if depth == self._depth:
            c.require(self._bottoms_out(power.base, depth))
        ways: dict[Term, list[Expr]] = {power.base: [negate(c.any(self._as_power(power.base).values()))]}
        for base, when in self._bases(power, depth).items():
            for root, also in self._roots(base, depth - 1).items():
                ways.setdefault(root, []).append(c.both(when, also))
        return {root: c.any(conditions) for root, conditions in ways.items()}

    @memoised
    def _exponents(self, power: Raised, depth: int) -> list[Term]:
        below = (each for base in self._bases(power, depth) for each in self._exponents(base, depth - 1))
        return list(dict.fromkeys([*power.exponents, *below]))

    @memoised
    def _at_least(self, power: Raised, exponent: Term, depth: int) -> list[Expr]:
        """Whether the power has the exponent at least once, at least twice, and so on."""
        c = self._circuit
        below = [
            [c.both(when, each) for each in self._at_least(base, exponent, depth - 1)]
            for base, when in self._bases(power, depth).items()
        ]
        counts = [c.any(column) for column in zip_longest(*below, fillvalue=FALSE)]
        for own in power.exponents:
            if (is_it := self._same(own, exponent)) != FALSE:
                pairs = zip([*counts, FALSE], [TRUE, *counts], strict=True)
                counts = [c.either(already, c.both(is_it, one_less)) for already, one_less in pairs]
        return counts


def _is_hidden(exponent: Term, sent: Collection[Term]) -> bool:
    """Whether it is a nonce or a server's secret that is never sent or revealed."""
    is_servers = isinstance(exponent, Registered) and all(isinstance(each, Name) for each in exponent.agents)
    return (is_servers or (isinstance(exponent, Value) and exponent.is_fresh)) and exponent not in sent
