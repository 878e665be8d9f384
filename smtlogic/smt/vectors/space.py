"""The vector space of one symbolic run.

Its basis is a list of factors, of which each stands for the earliest one that equals it. A variable is a free
vector over those that can matter: the summands of sums, and what is compared with a sum or a variable. Any
other factor could be exchanged for a nonce of Eve's, of which each variable brings one.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import combinations, product

from smtlogic.logic.algebra import Sum, summands
from smtlogic.logic.messages import Inverse, Pair, Term
from smtlogic.protocols import roles as r
from smtlogic.smt.circuit import FALSE, TRUE, Circuit, Expr, negate
from smtlogic.smt.runs.symbolic import Cut, Raised
from smtlogic.smt.runs.terms import Value
from smtlogic.smt.vectors.shapes import Shapes, is_variable
from smtlogic.support.memo import memoised

Vector = Mapping[Term, Expr]
Same = Callable[[Term, Term], Expr]
EVES = "Eve"  # the slot of the values that she makes up


class Space:
    def __init__(self, world: int, circuit: Circuit, shapes: Shapes, same: Same) -> None:
        self.world = world
        self._circuit = circuit
        self._shapes = shapes
        self._same = same
        self.strings: dict[Term, None] = {}  # all that is mentioned, with its parts
        self.uncut: set[Term] = set()  # those that occur other than as a mask
        self._by_kind: dict[Hashable, list[Term]] = {}
        self._matters: dict[Term, None] = {}
        self._compared: set[tuple[Term, Term]] = set()
        self._fields: set[Term] = set()  # variables that are operands, and so no tuples
        self._carried: set[Term] = set()
        self._cuts: dict[Term, set[tuple[int, int]]] = {}  # the variables that are masks
        self._cuttable: set[Term] = set()  # the factors that such a variable may have, lest cuts never end
        self._basis: dict[Hashable, list[Term]] = {}
        self._placed: set[Term] = set()
        self.support: list[Term] = []
        self.coefficients: dict[Term, Vector] = {}
        self.nonces: dict[Term, Value] = {}  # the one that each variable brings
        # A summand may contain its sum and cancel, so a run with such loops is read by the sums' own vectors.
        self.sums: dict[Term, Vector] = {}
        self.is_sealed = False
        self.sealed_strings: set[Term] = set()

    def mention(self, string: Term, is_mask: bool = False) -> None:
        if not is_mask:
            self.uncut.add(string)
        if string in self.strings:
            return
        self.strings[string] = None
        for part in string.children:
            self.mention(part, isinstance(string, Cut))
        if isinstance(string, Sum | Raised | Cut):
            self._fields.update(string.children)
        if isinstance(string, Sum):
            self.matter(*string.summands)
        elif isinstance(string, Cut) and self._shapes.is_open(string):
            self._cuts.setdefault(string.whole, set()).add((string.index, string.count))
        elif is_variable(string):
            self.nonces[string] = Value(self.world, EVES, f"{string.slot} {string.name}", r.NONCE, True)  # type: ignore[attr-defined]
        elif self._shapes.is_factor(string):
            self._by_kind.setdefault(self._shapes.kind(string), []).append(string)

    def carry(self, variable: Term) -> None:
        """Notes that a variable stands for a string of another run."""
        self.mention(variable)
        self._carried.add(variable)

    def spare_nonces(self) -> list[Value]:
        """Those that anybody may own, unlike Eve's."""
        return [nonce for variable, nonce in self.nonces.items() if variable in self._carried]

    def matter(self, *strings: Term) -> None:
        """Lets variables have these among their summands."""
        for factor in filter(self._shapes.is_factor, strings):
            if factor not in self._matters:
                self._matters[factor] = None
                self.mention(factor, is_mask=factor in self.strings)
                if not self._shapes.is_function(factor):
                    self.matter(self._shapes.other_half(factor))

    def compare(self, first: Term, second: Term) -> None:
        """Notes what the two strings need in order to be equal."""
        if self.is_sealed:
            return
        for string in (first, second):
            self.mention(string, string in self.strings)
        self._compare(first, second)

    def _compare(self, first: Term, second: Term) -> None:
        shapes = self._shapes
        if first is second or not (shapes.has_vector(first) or shapes.has_vector(second)):
            return
        if (first, second) in self._compared or not shapes.may_be_same(first, second):
            return
        self._compared.add((first, second))
        if not (shapes.is_factor(first) and shapes.is_factor(second)):
            self.matter(first, second)
            return
        pairs: Iterable[tuple[Term, ...]] = (
            pair for order in shapes.orders(second) for pair in zip(first.children, order, strict=False)
        )
        if isinstance(first, Raised) and isinstance(second, Raised):
            pairs = [(first.base, second.base), *product(first.exponents, second.exponents)]
        for pair in pairs:
            self._compare(*pair)

    def factors(self, *kinds: type) -> list[Term]:
        return [
            each for alike in self._by_kind.values() for each in alike if not kinds or isinstance(each, kinds)
        ]

    def alike(self, factor: Term) -> list[Term]:
        return [
            each
            for each in self._by_kind.get(self._shapes.kind(factor), ())
            if self._shapes.may_be_same(factor, each)
        ]

    @property
    def has_learnt_masks(self) -> bool:
        return bool(self._cuts)

    def seal(self, is_wide: bool, cuts_pieces: bool) -> None:
        """Fixes what variables range over: with `is_wide`, every factor."""
        if self.nonces:
            for alike in list(self._by_kind.values()):
                if alike[0].children and not isinstance(alike[0], Pair):
                    for pair in combinations(alike, 2):
                        self._compare(*pair)
            if is_wide:
                self.matter(*(each for each in self.factors() if not self._shapes.is_function(each)))
        never_cut = (Pair,) if cuts_pieces else (Pair, Cut)
        plain = [each for each in (*self._matters, *self.nonces.values()) if not isinstance(each, never_cut)]
        self._cuttable = set(plain)
        for index, count in sorted({cut for cuts in self._cuts.values() for cut in cuts}):
            self.matter(*(Cut(self.world, each, index, count) for each in plain))
        self.support = sorted(self._matters, key=lambda factor: factor.depth)
        self.is_sealed, self.sealed_strings = True, set(self.strings)
        for factor in self.support:
            self._place(factor)

    def _place(self, factor: Term) -> None:
        if factor not in self._placed:
            self._placed.add(factor)
            self._basis.setdefault(self._shapes.kind(factor), []).append(factor)

    @memoised
    def _earlier(self, factor: Term) -> dict[Term, Expr]:
        self._place(factor)
        alike = self._basis[self._shapes.kind(factor)]
        equalities = {each: self._same(factor, each) for each in alike[: alike.index(factor)]}
        return {each: when for each, when in equalities.items() if when != FALSE}

    @memoised
    def is_first(self, factor: Term) -> Expr:
        return negate(self._circuit.any(self._earlier(factor).values()))

    @memoised
    def vector(self, string: Term) -> Vector:
        c = self._circuit
        if isinstance(string, Sum):
            return self.total(map(self.vector, string.summands))
        if is_variable(string):
            return self._variable(string)
        if not self._shapes.is_open(string):
            earlier = {
                each: c.both(when, self.is_first(each)) for each, when in self._earlier(string).items()
            }
            return {**earlier, string: self.is_first(string)}
        if isinstance(string, Cut):
            whole = self.vector(string.whole)
            return self.total(
                self.scaled(when, self.vector(Cut(self.world, each, string.index, string.count)))
                for each, when in whole.items()
            )
        assert isinstance(string, Inverse)
        return self._opener(string.key)

    def _opener(self, key: Term) -> Vector:
        c, halves = self._circuit, [each for each in self.factors() if self._shapes.is_asymmetric(each)]
        cases = {half: when for half in halves if (when := self._same(key, half)) != FALSE}
        found = [
            self.scaled(when, self.vector(self._shapes.other_half(half))) for half, when in cases.items()
        ]
        found.append(self.scaled(negate(c.any(cases.values())), self.vector(key)))
        return {each: c.any(one.get(each, FALSE) for one in found) for one in found for each in one}

    def _variable(self, variable: Term) -> Vector:
        c, shapes = self._circuit, self._shapes
        self.mention(variable)
        variables = sorted(self.nonces, key=self._carried.__contains__)
        nonces = [self.nonces[each] for each in variables[: variables.index(variable) + 1]]
        is_field = variable in self._fields or variable.type == r.FIELD  # type: ignore[attr-defined]

        def fits(factor: Term) -> bool:
            if is_field and (isinstance(factor, Pair) or shapes.is_function(factor)):
                return False
            is_cut_too_often = (
                isinstance(factor, Cut) and variable in self._cuts and factor not in self._cuttable
            )
            return not is_cut_too_often and variable not in shapes.above(factor)

        vector = {each: c.variable("has") for each in dict.fromkeys([*filter(fits, self.support), *nonces])}
        for factor, coefficient in vector.items():
            c.require_if(coefficient, self.is_first(factor))
        if pairs := [when for each, when in vector.items() if isinstance(each, Pair)]:
            c.require_if(c.any(pairs), c.at_most(1, list(vector.values())))
        self.coefficients[variable] = vector
        return vector

    def scaled(self, when: Expr, vector: Vector) -> Vector:
        both = self._circuit.both
        return {each: when if part == TRUE else both(when, part) for each, part in vector.items()}

    def total(self, vectors: Iterable[Vector]) -> Vector:
        columns: dict[Term, list[Expr]] = {}
        for vector in vectors:
            for factor, coefficient in vector.items():
                columns.setdefault(factor, []).append(coefficient)
        parity = self._circuit.parity
        sums = {factor: parity(column) if column[1:] else column[0] for factor, column in columns.items()}
        return {factor: coefficient for factor, coefficient in sums.items() if coefficient != FALSE}

    def is_zero(self, *strings: Term) -> Expr:
        """Whether the strings add up to nothing."""
        parts = [part for string in strings for part in summands(string)]
        return self._circuit.all(map(negate, self.total(map(self.vector, parts)).values()))

    def forbid_cycles(self) -> None:
        """No string lies within itself. Runs seldom need to be told, so this is asked for when needed."""
        c = self._circuit
        compounds = [each for each in self.strings if each.children or is_variable(each)]
        depths = {each: c.variable("depth", "Real") for each in compounds}
        self.sums = {each: self.vector(each) for each in compounds if isinstance(each, Sum)}
        for string in compounds:
            for part, when in self._inside(string):
                if part in depths:
                    is_deeper = self._shapes.is_factor(string)
                    c.require_if(when, f"({'<' if is_deeper else '<='} {depths[part]} {depths[string]})")

    def _inside(self, string: Term) -> Iterator[tuple[Term, Expr]]:
        if self._shapes.is_factor(string):
            return ((part, TRUE) for part in string.children)
        return iter(self.vector(string).items())
