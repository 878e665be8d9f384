"""The strings of a symbolic run as terms, and the string of a message."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from smtlogic.logic.algebra import Multiple, Piece, Power, Sum, order, summands, xor
from smtlogic.logic.messages import Encrypted, Inverse, Name, Term
from smtlogic.smt.runs.terms import Cipher


class Registered(Term):
    """The long-term value of some agents. It is the same string in every run."""

    name: str
    agents: tuple[Term, ...]


class Raised(Term):
    """The string that one run's table gives a power."""

    world: int
    base: Term
    exponents: tuple[Term, ...]


class Cut(Term):
    """The string that one run's table gives a piece of a mask."""

    world: int
    whole: Term
    index: int
    count: int


def raised(world: int, base: Term, exponents: Iterable[Term]) -> Term:
    is_power = isinstance(base, Raised)
    root, earlier = (base.base, base.exponents) if is_power else (base, ())  # type: ignore[attr-defined]
    together = tuple(sorted([*earlier, *exponents], key=order))
    return Raised(world, root, together) if together else root


def piece(world: int, whole: Term, index: int, count: int) -> Term:
    return xor(*(Cut(world, each, index, count) for each in summands(whole)))


def pieces_of(world: int, whole: Term, count: int) -> list[Term]:
    return [piece(world, whole, index, count) for index in range(1, count + 1)]


def encoded(term: Term, world: int, values: Mapping[Name, Term]) -> Term:
    """The string of a message in a run."""
    if isinstance(term, Name):
        return values.get(term, term)
    return applied(term.map(lambda part: encoded(part, world, values)), world)


def applied(operation: Term, world: int) -> Term:
    """The string of an operation on strings."""
    match operation:
        case Encrypted(body, key):
            return Cipher(world, body, key)
        case Sum(parts):
            return xor(*parts)
        case Power(base, exponents):
            return raised(world, base, exponents)
        case Multiple(scalar, point):
            return raised(world, point, [scalar])
        case Piece(whole, index, count):
            return piece(world, whole, index, count)
        case Inverse(Inverse(key)):
            return key
    return operation
