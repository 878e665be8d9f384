"""From a scheme to its program. The honest run must work."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from smtlogic.logic import algebra
from smtlogic.logic.messages import Name, Term
from smtlogic.logic.nodes import walk
from smtlogic.protocols import roles as r
from smtlogic.protocols.narration import Narration
from smtlogic.protocols.projection import check_sendable, public_part, require_role
from smtlogic.protocols.registration import Comparison, Computation, Stored
from smtlogic.protocols.roles import Program
from smtlogic.protocols.schemes.honest_values import HonestValues
from smtlogic.protocols.schemes.projection import SchemeProjection, Style
from smtlogic.support.errors import InputError, located, one_of


class CompiledScheme:
    def __init__(self, narration: Narration, is_typed: bool) -> None:
        self._narration = narration
        scheme, written = narration.scheme, list(narration.terms())
        public = public_part(narration)
        public = replace(
            public,
            constants={**public.constants, **dict.fromkeys(scheme.generators, r.GENERATOR)},
            long_term={each.name: each for each in scheme.long_term},
            writes_multiples=any(isinstance(part, algebra.Multiple) for part in walk(*written)),
            has_vectors=True,
        )
        self.honest = HonestValues(narration, public)
        self.honest.public = public = self._registered(public)
        checking = {line.role for line in scheme.lines if isinstance(line, Comparison)}
        names = dict(narration.declarations())
        self.projections = {
            role: SchemeProjection(
                self.honest,
                role,
                narration.roles,
                names,
                Style(role not in checking, algebra.has_laws(*written), is_typed),
            )
            for role in narration.roles
        }
        self._follow()
        roles = [each.role() for each in self.projections.values()]
        own = [warning for each in self.projections.values() for warning in each.warnings]
        self.warnings = (*self.honest.warnings(), *own)
        self.program = replace(public, roles=tuple(role for role in roles if role.actions))
        for name in narration.leaks:
            if not any(role.makes(name) for role in self.program.roles):
                made = [str(each) for role in roles for each in role.named if role.makes(each)]
                message = f"`{name}` cannot leak, since no role generates or computes it"
                raise InputError(message, hint=one_of(name.text, dict.fromkeys(made)))

    def _registered(self, public: Program) -> Program:
        stored: dict[Name | None, dict[Name, Term]] = {}
        for each in self._narration.scheme.stored:
            with located(each.place):
                if each.term:
                    check_sendable(each.term)
                    self._require_same(each, each.name, self.honest.of(each.term))
                value = self.honest.of(each.name)
                if not self.honest.is_long_term(value):
                    fresh = next(part for part in walk(value) if part in self.honest.generated)
                    raise InputError(
                        f"`{each.name}` depends on `{fresh}`, which is new in each session; "
                        "an update of a stored value is not modelled",
                        hint="a value that is chosen once, at registration, is "
                        f"`{self.honest.generated[fresh].role} has secret {fresh}`",
                    )
                stored.setdefault(each.role, {})[each.name] = value
                self.honest.check_powers()
        published = stored.pop(None, {})
        return replace(
            public, published=published, stored={role: held for role, held in stored.items() if role}
        )

    def _follow(self) -> None:
        self._lines(0)
        for number, step in enumerate(self._narration.steps, 1):
            with located(step.place):
                check_sendable(step.message)
                sender, recipient = (
                    require_role(end, self._narration.roles) for end in (step.sender, step.recipient)
                )
                self.projections[sender].send(step.label, recipient, step.message)
                self.projections[recipient].receive(step.label, sender, step.message)
                self.honest.check_powers()
            self._lines(number)

    def _lines(self, after: int) -> None:
        for line in (line for line in self._narration.scheme.lines if line.after == after):
            with located(line.place):
                for term in _terms_of(line):
                    check_sendable(term)
                if isinstance(line, Comparison):
                    self._require_passed(line)
                    self.projections[line.role].compare(line)
                else:
                    values = self.honest.split(line, self.honest.of(line.term))
                    for name, value in zip(line.names, values, strict=True):
                        self._require_same(line, name, value)
                    self.projections[line.role].compute(line)
                self.honest.check_powers()

    def _require_same(self, line: Stored | Computation, name: Name, value: Term) -> None:
        if value is (earlier := self.honest.of(name)):
            return
        source, text = self.honest.source(name), self.honest.text
        sides = f"here it is `{text(value, False)}`, but elsewhere `{text(earlier, False)}`"
        is_stored = any(
            each.name is name and each.role is line.role for each in self._narration.scheme.stored
        )
        if is_stored and isinstance(line, Computation):
            hint = "state that changes between sessions is out of sight; give the new value another name"
            raise InputError(f"an update of the stored value `{name}` is not modelled: {sides}", hint=hint)
        where = f"line {source.place.line}" if source and source.place else "its declaration"
        hint = (
            f"compare this with {where}; if they are meant to differ, give one another name, "
            f"such as `{name}*`"
        )
        raise InputError(f"`{name}` has two values in the honest run: {sides}", hint=hint)

    def _require_passed(self, line: Comparison) -> None:
        left, right = self.honest.of(line.left), self.honest.of(line.right)
        if (left is right) != line.is_equality:
            sides = (
                f"the left side is `{self.honest.text(left, False)}`, and the right "
                f"`{self.honest.text(right, False)}`"
            )
            hint = "names are written out, and sums and powers are in normal form"
            raise InputError(f"this check fails in the honest run: {sides}", hint=hint)


def _terms_of(line: Computation | Comparison) -> Iterator[Term]:
    yield from (line.term,) if isinstance(line, Computation) else (line.left, line.right)
