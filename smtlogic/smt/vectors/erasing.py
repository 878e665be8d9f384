"""What the sends are worth to Eve. A variable is a costly source, so as many as can be are erased."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from smtlogic.logic.algebra import ZERO, Sum, summands, xor
from smtlogic.logic.messages import Term, fields, leaves
from smtlogic.logic.nodes import walk
from smtlogic.smt.circuit import TRUE, negate
from smtlogic.smt.runs.terms import Cipher
from smtlogic.smt.runs.worlds import Arrival, Event, World
from smtlogic.smt.vectors.shapes import is_variable


class Erasing:
    def __init__(self, world: World, given: Iterable[Term]) -> None:
        """`given` is all that Eve gets other than by a send."""
        self._world = world
        self._sends = [event for event in world.events if event.is_send]
        actions = [(slot, action) for slot in world.slots for action in slot.role.actions]
        strings = [slot.string(term) for slot, action in actions for term in action.terms]
        # A role's own mask may end up in a variable, and so be sent.
        masks = [each for each in walk(*strings) if isinstance(each, Sum)]
        # So may either side of an equation.
        matched = [
            slot.string(side) for slot, action in actions for pair in action.equations for side in pair
        ]
        # Each ciphertext that she might come by without building it, and the send that it first is in.
        self._built: dict[Cipher, Event | None] = dict.fromkeys(_ciphers_in(*given, *masks, *matched))
        for event in self._sends:
            for cipher in _ciphers_in(event.string):
                self._built.setdefault(cipher, event)

    def sent(self) -> Iterator[Arrival]:
        """Each field that is sent, or one that tells her as much."""
        return (
            each
            for event in self._sends
            for field in leaves(event.string)
            for each in self._worth(event, field)
        )

    def contents(self, cipher: Cipher) -> Iterator[Arrival]:
        """What she gets by opening it. There is nothing new in one that she has built."""
        for field in leaves(cipher.body) if cipher in self._built else ():
            event = self._built[cipher]
            yield from (
                self._worth(event, field) if event and _has_variables(field) else [Arrival(field, TRUE, "")]
            )

    def _worth(self, send: Event, field: Term) -> Iterator[Arrival]:
        """She had each field that the slot has received, so she can add those."""
        receipts = [
            each for each in send.slot.events.values() if each.index < send.index and not each.is_send
        ]
        received = [part for each in receipts for part in leaves(each.string)]
        pivots: dict[Term, Term] = {}  # sums of received fields, each by a variable that no earlier one has
        hers = set(received)
        for part in received:
            hers.add(rest := _reduced(part, pivots))
            pivots.update(dict.fromkeys(list(filter(is_variable, summands(rest)))[:1], rest))
        if (rest := _reduced(field, pivots)) is not ZERO and hers.isdisjoint((field, rest)):
            ciphers = [cipher for part in received for cipher in _uncancelled(part)]
            yield from self._by_origin(Arrival(rest, send.done, send.time), ciphers)

    def _by_origin(self, arrival: Arrival, received: Iterable[Cipher]) -> Iterator[Arrival]:
        """A received ciphertext has the fields that the role which built it put there, or else Eve's."""
        terms, c = self._world.terms, self._world.circuit
        for cipher in received if _has_variables(arrival.string) and not terms.program.has_tickets else ():
            for at, field in enumerate(fields(cipher.body)):
                if _has_variables(rest := xor(arrival.string, field)):
                    continue
                origins = {
                    each: fields(each.body)[at] for each in self._built if terms.may_be_same(cipher, each)
                }
                if not any(map(_has_variables, origins.values())):
                    cases = [(terms.same(cipher, each), theirs) for each, theirs in origins.items()]
                    cases.append((negate(c.any(when for when, _ in cases)), ZERO))
                    for when, theirs in cases:
                        if (value := xor(rest, theirs)) is not ZERO:
                            yield Arrival(value, c.both(arrival.happens, when), arrival.time)
                    return
        yield arrival


def _reduced(field: Term, pivots: dict[Term, Term]) -> Term:
    for variable, earlier in pivots.items():
        field = xor(field, earlier) if variable in summands(field) else field
    return field


def _ciphers_in(*strings: Term) -> Iterator[Cipher]:
    return (each for each in walk(*strings) if isinstance(each, Cipher))


def _uncancelled(string: Term) -> Iterator[Cipher]:
    """The ciphertexts that are in no sum, and so must have been built by somebody."""
    if isinstance(string, Cipher):
        yield string
        yield from (inner for field in leaves(string.body) for inner in _uncancelled(field))


def _has_variables(field: Term) -> bool:
    return any(map(is_variable, summands(field)))
