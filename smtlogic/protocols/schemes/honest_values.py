"""The value of each name and term of a scheme in its honest run, in normal form."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from smtlogic.logic import algebra
from smtlogic.logic.algebra import Decrypted, Multiple, Number, Piece, Power, Sum
from smtlogic.logic.messages import Encrypted, Inverse, Name, Pair, Term, fields, leaves, tuple_of
from smtlogic.logic.nodes import walk
from smtlogic.logic.printing import abbreviated, abbreviated_fields
from smtlogic.protocols import roles as r
from smtlogic.protocols.narration import Narration
from smtlogic.protocols.projection import plain
from smtlogic.protocols.registration import Computation, Stored
from smtlogic.protocols.roles import Program
from smtlogic.support import limits
from smtlogic.support.errors import InputError, lacking, located


class HonestValues:
    """A name's first definition gives its value. Every other one must agree with that."""

    def __init__(self, narration: Narration, public: Program) -> None:
        self.public = public
        self.generated = {each.name: each for each in narration.generated}
        self._atoms = {*narration.roles, *self.generated, *public.constants, *public.long_term}
        self._definitions: dict[Name, Stored | Computation] = {}
        for stored in narration.scheme.stored:
            if stored.term:
                self._definitions.setdefault(stored.name, stored)
        for line in narration.scheme.lines:
            for name in line.names if isinstance(line, Computation) else ():
                self._definitions.setdefault(name, line)  # type: ignore[arg-type]
        self._values: dict[Term, Term] = {}
        self._open: set[Name] = set()

    def text(self, term: Term, bracketed: bool = True) -> str:
        functions = [name for name, kind in self.public.constants.items() if kind == r.FUNCTION]
        written = algebra.as_multiples(term) if self.public.writes_multiples else term
        return (abbreviated if bracketed else abbreviated_fields)(written, functions)

    def of(self, written: Term) -> Term:
        return self._value(plain(written))

    def first_names(self, names: Iterable[Name]) -> dict[Term, Name]:
        """For each of their values, the first of these names that has it."""
        return {self.of(name): name for name in reversed(list(names))}

    def is_long_term(self, value: Term) -> bool:
        return not any(part in self.generated for part in walk(value))

    def source(self, name: Name) -> Stored | Computation | None:
        return None if name in self._atoms else self._definitions.get(name)

    def _value(self, term: Term) -> Term:
        if term not in self._values:
            value = self._defined(term) if isinstance(term, Name) else self._compound(term)
            if value.size > limits.ABBREVIATION_NODES * 100 or value.depth > limits.NESTING:
                raise InputError("this value is too large once its names are written out", hint="simplify it")
            self._values[term] = value
        return self._values[term]

    def _compound(self, term: Term) -> Term:
        evaluated = term.map(self._value)
        match evaluated:
            case Decrypted(Encrypted(body, lock), key) if key is self.opener(lock):
                return body
            case Decrypted(cipher, key):
                hint = "a hash cannot be undone, and what a public key locks needs the private one"
                raise InputError(f"`{self.text(key)}` does not open `{self.text(cipher)}`", hint=hint)
            case Multiple(scalar, _) if isinstance(scalar, Power) or self._is_generator(scalar):
                raise lacking("multiplying two points, or a product of scalars under a name,", None)
            case Multiple(_, Name() | Number() as point) if point not in self.public.constants:
                raise lacking(f"a product of scalars, `{self.text(term)}`,", None)
            case Power(_, exponents) if any(map(_is_number, exponents)):
                raise lacking(f"arithmetic on an exponent, as in `{self.text(term)}`,", None)
            case Multiple(scalar, _) if _is_number(scalar):
                raise lacking(f"arithmetic on a scalar, as in `{self.text(term)}`,", None)
            case Power() | Multiple() if any(isinstance(part, Pair) for part in evaluated.children):
                raise InputError(f"`{self.text(term)}` has a tuple in a power", hint="hash the tuple first")
            case Sum(summands):
                algebra.require_equal_widths(summands, self.text)
        return flat(algebra.rebuilt(evaluated))

    def _is_generator(self, term: Term) -> bool:
        return self.public.constants.get(term) == r.GENERATOR  # type: ignore[call-overload,no-any-return]

    def opener(self, key: Term) -> Term:
        made = self.generated.get(key)  # type: ignore[call-overload]
        return Inverse(key) if made and made.kind == "keypair" else self.public.inverse(key)

    def _defined(self, name: Name) -> Term:
        source = self.source(name)
        if source is None:
            return name
        if name in self._open:
            hint = "define it from other values, or declare it, as in `A generates nonce N`"
            raise InputError(f"`{name}` is defined in terms of itself", source.place, hint)
        assert source.term
        self._open.add(name)
        with located(source.place):
            value = self.of(source.term)
            if isinstance(source, Computation):
                value = self.split(source, value)[source.names.index(name)]
        self._open.remove(name)
        return value

    def split(self, line: Computation, value: Term) -> list[Term]:
        """The parts of a value, as any role has it, that the names of the line get."""
        if len(line.names) == 1:
            return [value]
        widths = [1 if self.source(name) is line else len(fields(self.of(name))) for name in line.names]
        if sum(widths) != len(fields(value)):
            shown, names = self.text(self.of(line.term), False), ", ".join(map(str, line.names))
            raise InputError(
                (
                    f"`{names}` are {sum(widths)} fields, but the honest value has "
                    f"{len(fields(value))}: `{shown}`"
                ),
                hint="give a name for each field; if a mask remains, the two sides do not use the same one",
            )
        return by_widths(value, widths)

    def check_powers(self) -> None:
        """A value that is both raised and an exponent is a scalar, and a product of scalars can be undone."""
        powers = [value for value in self._values.values() if isinstance(value, Power)]
        exponents = {exponent for each in powers for exponent in each.exponents}
        for each in powers:
            if each.base in exponents and not self._is_generator(each.base):
                raise lacking(f"a product of scalars, `{self.text(each)}`,", None)

    def warnings(self) -> Iterator[str]:
        counts: dict[Term, set[int]] = {}
        for part in walk(*self._values.values()):
            if isinstance(part, Piece):
                counts.setdefault(part.whole, set()).add(part.count)
        points = [part.base for part in walk(*self._values.values()) if isinstance(part, Power)]
        for point in dict.fromkeys(points if self.public.writes_multiples else ()):
            if point.children:
                yield f"{self.text(point)} is taken to be a point; a product of scalars could be undone"
        for mask, widths in counts.items():
            if len(widths) > 1:
                yield (
                    f"the mask {self.text(mask)} is cut into {' and into '.join(map(str, sorted(widths)))} "
                    "pieces; these are taken to be unrelated, but a real implementation may leak more"
                )


def _is_number(value: Term) -> bool:
    return isinstance(value, Number) or value is algebra.ZERO or algebra.INCREMENT in value.children


def flat(term: Term) -> Term:
    return tuple_of(list(leaves(term))) if isinstance(term, Pair) else term


def by_widths(value: Term, widths: Sequence[int]) -> list[Term]:
    remaining = iter(fields(value))
    return [tuple_of([next(remaining) for _ in range(width)]) for width in widths]
