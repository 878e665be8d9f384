"""What an agent *can* generate in a symbolic run of a scheme.

A field is a sum of some of the sums that the agent has got, and of factors that it has *directly*: given, got
by themselves, or built from their parts. Each has a stage, and rests only on earlier ones.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from smtlogic.logic.algebra import Sum, summands, xor
from smtlogic.logic.messages import Pair, Term, leaves
from smtlogic.smt.circuit import FALSE, TRUE, Expr, negate
from smtlogic.smt.runs.symbolic import Cut, Raised, pieces_of
from smtlogic.smt.runs.terms import Cipher
from smtlogic.smt.runs.worlds import Arrival, World
from smtlogic.smt.vectors.erasing import Erasing
from smtlogic.smt.vectors.space import Vector
from smtlogic.smt.vectors.terms import VectorTerms
from smtlogic.support.memo import memoised

Since = Callable[[Expr], Expr]  # whether something is there before a given stage
Needs = list[tuple[Expr, Term]]  # the strings that a computation takes, each with a condition


@dataclass(frozen=True, eq=False)
class Source:
    field: Term
    is_there: Since


class VectorDerivation:
    def __init__(
        self,
        world: World,
        given: Callable[[Term, Expr], Expr],
        arrivals: Iterable[Arrival],
        erasing: Erasing | None = None,
    ) -> None:
        """`erasing` is for a holder that has all that Eve has."""
        assert isinstance(world.terms, VectorTerms)
        self._world = world
        self._given = given
        self._erasing = erasing
        self._terms = world.terms
        self._shapes = world.terms.shapes
        self._circuit = world.circuit
        self._stages = world.stages
        self.space = world.terms.space(world.index)
        self._arrivals: dict[Term, list[Arrival]] = {}
        for arrival in arrivals:
            self.add(arrival)
        for cipher in self.space.factors(Cipher) if erasing else ():
            self._contents(cipher)  # It compares strings, which must be known before the space is sealed.
        self._reached: dict[Term, None] = {}
        self._reached_kinds: dict[Hashable, list[Term]] = {}
        self._possibilities: dict[Term, bool] = {}

    def add(self, arrival: Arrival) -> None:
        if arrival.happens != FALSE:
            self.space.mention(arrival.string)
            self._arrivals.setdefault(arrival.string, []).append(arrival)

    def has_before(self, string: Term, time: Expr) -> Expr:
        """Implies that the holder can generate the string before this time."""
        self.space.mention(string)
        return self._circuit.all([self._has(field, time) for field in leaves(string)])

    def _has(self, field: Term, time: Expr) -> Expr:
        if self._is_public(field):
            return TRUE
        if self.space.is_sealed and not self.is_possible(field):
            return FALSE
        return self._timed(field, False)(time)

    @memoised
    def _is_public(self, field: Term) -> bool:
        return all(
            self._shapes.is_factor(each) and self._given(each, "0") == TRUE for each in summands(field)
        )

    @memoised
    def _timed(self, field: Term, directly: bool) -> Since:
        c = self._circuit
        has, stage = c.variable("has"), self._stages.new()

        def justify() -> None:
            is_alone = directly or (self._shapes.is_factor(field) and not self._is_summed(field))
            c.require_if(has, self._directly(field, stage) if is_alone else self.sum(field, stage)[0])

        self._terms.owed.append(justify)
        return lambda time: c.both(has, self._stages.precedes(stage, time))

    @cached_property
    def sources(self) -> list[Source]:
        """All that the holder may get, open, cut or join. This also settles what is possible at all."""
        found = [Source(field, self._arrived(each)) for field, each in self._arrivals.items()]
        found += [*self._masks_cut_and_joined(), *self._sums_cut(found)]
        pending, closed = list(found), self.space.factors(Cipher, Pair)
        while pending:
            for source in pending:
                self._reach(source.field)
            for mask in self._masks:
                if self._counts_to_join(mask.whole) and self._may_join(mask.whole, mask.count):
                    self._reach(mask.whole)
            self._possibilities = {}
            opened = [each for each in closed if each in self._reached and self._may_open(each)]
            closed = [each for each in closed if each not in opened]
            pending = [self._opened(each, content) for each in opened for content in self._contents(each)]
            pending += self._sums_cut(pending)
            found += pending
        return found

    def may_get(self, whole: Term) -> bool:
        assert self.sources is not None
        return whole in self._reached

    def _reach(self, field: Term) -> None:
        for part in summands(field):
            for factor in self.space.vector(part) if self._shapes.is_open(part) else [part]:
                if factor not in self._reached:
                    self._reached[factor] = None
                    self._reached_kinds.setdefault(self._shapes.kind(factor), []).append(factor)

    def _arrived(self, arrivals: list[Arrival]) -> Since:
        c = self._circuit
        return lambda stage: c.any(
            c.both(each.happens, f"(< {each.time} {stage})" if each.time else TRUE) for each in arrivals
        )

    def contents(self, whole: Term) -> Iterator[Term]:
        return leaves(whole.body if isinstance(whole, Cipher) else whole)

    def to_open(self, whole: Term) -> list[Term]:
        return [whole, self._terms.inverse(whole.key)] if isinstance(whole, Cipher) else [whole]

    def _may_open(self, whole: Term) -> bool:
        return not isinstance(whole, Cipher) or all(
            map(self._possible, leaves(self._terms.inverse(whole.key)))
        )

    @memoised
    def _contents(self, whole: Term) -> list[Arrival]:
        if self._erasing and isinstance(whole, Cipher):
            found = list(self._erasing.contents(whole))
            for each in found:
                self.space.mention(each.string)
            return found
        return [Arrival(field, TRUE, "") for field in self.contents(whole)]

    def _opened(self, whole: Term, content: Arrival) -> Source:
        def is_there(stage: Expr) -> Expr:
            keys = [self.has_before(key, stage) for key in self.to_open(whole)[1:]]
            return self._circuit.all(
                [self._timed(whole, False)(stage), *keys, self._arrived([content])(stage)]
            )

        return Source(content.string, is_there)

    def _masks_cut_and_joined(self) -> Iterator[Source]:
        """A mask that is one factor is cut and joined as factors are built. These are the others."""
        for mask, pieces in self.written_masks:
            yield Source(mask, self._all_of(pieces))
            yield from (Source(each, self._all_of([mask])) for each in pieces)

    def _sums_cut(self, sources: Sequence[Source]) -> list[Source]:
        """Cutting is linear, so these give the pieces of every sum of the sources."""
        return [
            Source(each, source.is_there)
            for source in sources
            if not self._shapes.is_factor(source.field)
            and not any(isinstance(part, Cut) for part in summands(source.field))
            for count in self._counts_in_sums
            for each in pieces_of(self._world.index, source.field, count)
        ]

    @cached_property
    def _counts_in_sums(self) -> list[int]:
        """The ways in which masks are cut, if any mask may be a summand of a source."""
        if not (cuts := [each for each in self.space.factors(Cut) if isinstance(each, Cut)]):
            return []
        closed = [each for each in self.space.factors(Cipher, Pair) if not self._is_hash(each)]
        fields = [*self._arrivals, *(each.string for whole in closed for each in self._contents(whole))]
        parts = {part for each in fields if not self._shapes.is_factor(each) for part in summands(each)}
        is_any = any(self._shapes.may_be_same(part, each.whole) for part in parts for each in cuts)
        return sorted({each.count for each in cuts}) if is_any else []

    @cached_property
    def written_masks(self) -> list[tuple[Term, list[Term]]]:
        """Those that are no factors, each with its pieces."""
        found: dict[tuple[Term, int], None] = {}
        for string in list(self.space.strings):
            cuts = [each for each in summands(string) if isinstance(each, Cut) and each.index == 1]
            for count in {each.count for each in cuts}:
                found[xor(*(each.whole for each in cuts if each.count == count)), count] = None
        return [
            (mask, pieces_of(self._world.index, mask, count))
            for mask, count in found
            if not self._shapes.is_factor(mask)
        ]

    def _all_of(self, fields: list[Term]) -> Since:
        return lambda stage: self._circuit.all([self._has(field, stage) for field in fields])

    def is_possible(self, field: Term) -> bool:
        """False if no run at all lets the holder generate the field."""
        assert self.sources is not None
        return self._possible(field)

    def _possible(self, field: Term) -> bool:
        if not self._shapes.is_factor(field):
            parts = summands(field)
            return any(map(self._shapes.is_open, parts)) or all(
                self._possible(one)
                or any(one is not other and self._shapes.may_be_same(one, other) for other in parts)
                for one in parts
            )
        if field not in self._possibilities:
            self._possibilities[field] = False
            self._possibilities[field] = (
                self._given(field, "0") != FALSE
                or self._may_be_reached(field)
                or any(self._may_join(field, count) for count in self._counts_to_join(field))
                or self._may_build(field)
            )
        return self._possibilities[field]

    def _may_be_reached(self, factor: Term) -> bool:
        alike = self._reached_kinds.get(self._shapes.kind(factor), ())
        return any(self._shapes.may_be_same(factor, each) for each in alike)

    def _may_join(self, mask: Term, count: int) -> bool:
        return all(map(self._may_be_reached, pieces_of(self._world.index, mask, count)))

    def _may_build(self, factor: Term) -> bool:
        if isinstance(factor, Raised):
            return not self._shapes.has_fixed_root(factor) or any(map(self._possible, factor.exponents))
        return isinstance(factor, Cipher | Pair | Cut) and all(map(self._possible, factor.children))

    @memoised
    def _counts_to_join(self, factor: Term) -> list[int]:
        """An inert mask that is only ever cut, and in one way, is of no more use than its pieces."""
        masks = [each for each in self._masks if self._shapes.may_be_same(factor, each.whole)]
        counts = sorted({each.count for each in masks})
        if len(counts) == 1 and self._is_inert(factor):
            return counts if any(each in self.space.uncut for each in self.space.alike(factor)) else []
        return counts

    def _is_inert(self, factor: Term) -> bool:
        """Whether it can be neither opened nor raised further, and opens nothing but what it locks."""
        is_flat = self._is_hash(factor) or not isinstance(factor, Cipher | Raised)
        return is_flat and self._terms.inverse(factor) is factor

    def _is_hash(self, factor: Term) -> bool:
        return isinstance(factor, Cipher) and factor.key in self._world.program.hashes

    @cached_property
    def _masks(self) -> list[Cut]:
        return [each for each in self.space.factors(Cut) if isinstance(each, Cut) and each.index == 1]

    def ways_to_build(self, factor: Term, lowers: Iterable[Term]) -> Iterator[tuple[Expr, Needs]]:
        """Each has a condition, and the strings that it takes. A power may come from one of `lowers`."""
        if isinstance(factor, Cipher | Pair | Cut | Raised):
            yield TRUE, [(TRUE, part) for part in factor.children]
        for count in self._counts_to_join(factor):
            yield TRUE, [(TRUE, each) for each in pieces_of(self._world.index, factor, count)]
        for lower in lowers if isinstance(factor, Raised) else ():
            if isinstance(lower, Raised) and lower is not factor:
                fits, needed = self._terms.powers(self._world.index).missing(factor, lower)  # type: ignore[arg-type]
                if fits != FALSE:
                    yield (
                        fits,
                        [(TRUE, lower), *((when, each) for each, when in needed.items() if when != FALSE)],
                    )

    @cached_property
    def _alone(self) -> dict[Hashable, list[Source]]:
        found: dict[Hashable, list[Source]] = {}
        for source in self.sources:
            if self._shapes.is_factor(source.field):
                found.setdefault(self._shapes.kind(source.field), []).append(source)
        return found

    @cached_property
    def _sums(self) -> dict[Source, Vector]:
        sums = [
            each for each in self.sources if isinstance(each.field, Sum) or self._shapes.is_open(each.field)
        ]
        return {each: self.space.vector(each.field) for each in sums}

    @cached_property
    def _summed(self) -> dict[Term, None]:
        return {factor: None for vector in self._sums.values() for factor in vector}

    @memoised
    def _is_summed(self, factor: Term) -> bool:
        return factor in self._summed or any(each in self._summed for each in self.space.alike(factor))

    def _directly(self, factor: Term, stage: Expr) -> Expr:
        c, ways = self._circuit, [self._given(factor, stage)]
        for source in self._alone.get(self._shapes.kind(factor), ()):
            if (same := self._terms.same(factor, source.field)) != FALSE:
                ways.append(c.both(same, source.is_there(stage)))
        for when, needs in self.ways_to_build(factor, self._reached_kinds.get(Raised.__name__, ())):
            if all(self.is_possible(field) for also, part in needs if also == TRUE for field in leaves(part)):
                had = (
                    c.implies(also, c.all([self._has(field, stage) for field in leaves(part)]))
                    for also, part in needs
                )
                ways.append(c.all([when, *had]))
        return c.any(ways)

    def _has_directly(self, factor: Term, stage: Expr) -> Expr:
        if self._is_public(factor):
            return TRUE
        if not self.is_possible(factor):
            return FALSE
        if (
            not factor.children
            and self._shapes.kind(factor) not in self._alone
            and not self._counts_to_join(factor)
        ):
            return self._given(factor, stage)
        return self._timed(factor, self._is_summed(factor))(stage)

    def sum(self, field: Term, stage: Expr, more: Sequence[Source] = ()) -> tuple[Expr, list[Expr]]:
        """Whether the field is such a sum, perhaps with `more` sources, and whether it uses each of those."""
        c, space = self._circuit, self.space
        target = space.vector(field)
        unused = {**self._sums, **{each: space.vector(each.field) for each in more}}
        touched = set(target)
        uses: dict[Source, Expr] = {}
        vectors = [self._hidden(field)]

        def is_near(source: Source) -> bool:
            return (source in more and not target) or self._meets(unused[source], touched, source in more)

        while near := list(filter(is_near, unused)):
            for source in near:
                touched.update(unused[source])
                uses[source] = c.variable("uses")
                c.require_if(uses[source], source.is_there(stage))
                vectors.append(space.scaled(uses[source], self._hidden(source.field)))
                del unused[source]
        rest = [
            c.either(negate(when), self._has_directly(each, stage))
            for each, when in space.total(vectors).items()
        ]
        return c.all(rest), [uses[each] for each in more if each in uses]

    @memoised
    def _hidden(self, field: Term) -> Vector:
        return {each: when for each, when in self.space.vector(field).items() if not self._is_public(each)}

    @memoised
    def summed_with(self, field: Term) -> set[Term]:
        """The factors of the field, and of each sum that a chain of sums could bring into its derivation."""
        touched, unused = set(self.space.vector(field)), list(self._sums.values())
        while near := [vector for vector in unused if self._meets(vector, touched, False)]:
            touched.update(*near)
            unused = [vector for vector in unused if not any(vector is each for each in near)]
        return touched

    def _meets(self, vector: Vector, touched: set[Term], even_if_public: bool) -> bool:
        return any(each in touched and (even_if_public or not self._is_public(each)) for each in vector)
