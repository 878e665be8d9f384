"""Reads sums, powers, numbers, and `E_K(m)` with its undoing."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from smtlogic.formats.syntax.scope import Scope
from smtlogic.formats.syntax.tokens import is_name
from smtlogic.formats.syntax.trees import Tree
from smtlogic.logic import algebra
from smtlogic.logic.algebra import Decrypted, Multiple, Piece, Power, Sum
from smtlogic.logic.messages import Encrypted, Term
from smtlogic.logic.vocabulary import Sort
from smtlogic.support.errors import InputError, lacking

KINDS = ("xor", "plus", "multiple", "power", "number", "piece", "cipher")
_MOST_ADDED = 9
Part = Callable[[Tree], Term]


def operation(tree: Tree, scope: Scope, part: Part) -> Term:
    _note(tree, scope, tree.kind)
    if tree.kind == "number":
        return algebra.number(_whole_number(tree))
    if tree.kind == "piece":
        return _piece(tree, scope, part)
    left, right = tree.parts
    match tree.kind:
        case "xor":
            first = part(left)
            earlier = first.summands if isinstance(first, Sum) and left.kind == "xor" else (first,)
            return Sum((*earlier, part(right)))
        case "cipher":
            return (Encrypted if tree.tokens[0].text == "E_" else Decrypted)(part(right), part(left))
        case "plus":
            return _incremented(tree, part)
    if left.kind in ("encrypted", "combined"):
        hint = "write `{m}(g^x)` for a key that is a power, or `({m}K)^x` for a power of a ciphertext"
        raise InputError("this can be read in two ways", tree.tokens[0].place, hint)
    if tree.kind == "power":
        base = part(left)
        exponents = tuple(_scalars(part(right), scope))
        if isinstance(base, Power) and left.kind == "power":
            return Power(base.base, base.exponents + exponents)
        return Power(base, exponents)
    point = part(right)
    for scalar in reversed(list(_scalars(part(left), scope))):
        point = Multiple(scalar, point)
    return point


def call(tree: Tree, scope: Scope, part: Part) -> Term | None:
    """The meaning of a call of a word that the file does not declare, if it has one."""
    word, arguments = tree.first.text, tree.parts[0].parts
    if scope.knows(word) or not (scope.believes_messages or scope.infers):
        return None
    if word[:2] in ("E_", "D_") and is_name(word[2:]):
        _note(tree, scope, "E_K")
        key, inside = scope.resolve(word[2:], Sort.KEY, tree.place), part(tree.parts[0])
        return Encrypted(inside, key) if word[0] == "E" else Decrypted(inside, key)
    if word.lower() not in ("xor", "exp", "decrypt"):
        return None
    _note(tree, scope, word.lower())
    if len(arguments) < 2 or (len(arguments) > 2 and word.lower() != "xor"):
        message = f"`{word}` takes 2 arguments, not {len(arguments)}"
        raise InputError(message, tree.place, "put a tuple in brackets of its own")
    first, *rest = map(part, arguments)
    if word.lower() == "exp":
        return Power(first, tuple(_scalars(rest[0], scope)))
    return Sum((first, *rest)) if word.lower() == "xor" else Decrypted(first, rest[0])


def _note(tree: Tree, scope: Scope, form: str) -> None:
    if not (scope.believes_messages or scope.infers):
        hint = "numbers, sums and powers belong to a `protocol` block; a theory has the paper's messages"
        raise InputError(f"`{tree.tokens[0].text}` has no meaning here", tree.tokens[0].place, hint)
    scope.new_forms.add(form)


def _scalars(exponent: Term, scope: Scope) -> Iterator[Term]:
    """`g^(a·b)` is `g^a^b`."""
    factors = []
    last = exponent
    while isinstance(last, Multiple):
        factors.append(last.scalar)
        last = last.point
    yield from [exponent] if scope.sort_of(last) is Sort.GENERATOR else [*factors, last]


def _incremented(tree: Tree, part: Part) -> Term:
    term, amount = tree.parts if tree.parts[1].kind == "number" else tree.parts[::-1]
    if amount.kind != "number":
        raise lacking("addition of points or scalars", tree.tokens[0].place)
    result, times = part(term), _whole_number(amount)
    if isinstance(result, algebra.Number) or result is algebra.ZERO:
        return algebra.number(getattr(result, "value", 0) + times)
    if times > _MOST_ADDED:
        raise lacking(f"adding more than {_MOST_ADDED}", amount.place)
    for _ in range(times):
        result = Encrypted(result, algebra.INCREMENT)
    return result


def _whole_number(tree: Tree) -> int:
    if not tree.first.text.isdecimal():
        raise InputError(f"`{tree.first.text}` cannot be a message", tree.place, "use a whole number from 0")
    return int(tree.first.text)


def _piece(tree: Tree, scope: Scope, part: Part) -> Term:
    token = tree.tokens[0]
    index, count = (each.strip() for each in token.text.strip("[]").split("/"))
    if scope.in_protocol or not (index.isdecimal() and 1 <= int(index) <= int(count) > 1):
        hint = "`m[1/2]` is the first of two pieces of a mask, in a formula about a stored system"
        raise InputError(f"`{token.text}` has no meaning here", token.place, hint)
    return Piece(part(tree.parts[0]), int(index), int(count))
