"""Judges the formulas of a BAN proof on the real runs of its protocol."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from smtlogic.ban.formulas import PublicKey, SharedKey, SharedSecret, Wildcard, named_agents
from smtlogic.formats.stored.results import Counterexample, Result
from smtlogic.logic import nodes
from smtlogic.logic.formulas import And, Formula
from smtlogic.logic.messages import Applied, Term
from smtlogic.logic.nodes import replace, walk
from smtlogic.proofs.sets import opened
from smtlogic.protocols.goals import Question
from smtlogic.protocols.narrated_claims import Narrated
from smtlogic.protocols.narration import Narration, Property
from smtlogic.support.errors import InputError
from smtlogic.systems.claims import Claim, Stated, Verdict
from smtlogic.verdicts.checking import Check
from smtlogic.verdicts.spellings import SchemeNames
from smtlogic.verdicts.tasks import Listener, Settings, ignore

_WORST_FIRST = ("refuted", "unknown", "vacuous", "holds")
# Each of a schema's several instances gets this share of the time for a claim, and at least so much.
_SHARES, _LEAST_SECONDS = 60, 5.0


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reason: str = ""
    counterexample: Counterexample | None = None


class RealRuns:
    """`names` is for a proof that comes from another file than the protocol."""

    def __init__(self, file: str, protocol: Narration, settings: Settings, names: SchemeNames | None) -> None:
        self._file = file
        self._protocol = protocol
        self._narrated = Narrated(protocol, settings.bounds)
        self._timeout = settings.timeout
        self._names = names
        self._judged: dict[tuple[str, str], Judgement] = {}

    def question(self, stated: Stated[Formula | Property]) -> Question:
        if self._names and isinstance(stated.goal, Formula):
            return self._question(stated.claim, stated.goal)
        return self._narrated.question(stated)

    def _question(self, claim: Claim, formula: Formula) -> Question:
        formula = self._with_named_keys(self._names.in_scheme(formula)) if self._names else formula
        return self._narrated.question(self._narrated.stated(claim, formula))

    def _with_named_keys(self, formula: Formula) -> Formula:
        """A proof's `SK` stands for its definition, but a key is a value: it is judged as the scheme's `SK`.

        The definition would denote some other string in each run, and might be good in all of them.
        """
        if not (scheme := self._narrated.scheme):
            return formula
        names = scheme.honest.first_names(
            name for role in self._narrated.program.roles for name in role.named
        )
        keys: dict[Term, Term] = {}
        for part in walk(formula):
            if isinstance(part, SharedKey | SharedSecret) and (key := part.children[1]).children:
                with suppress(InputError):
                    keys[key] = names.get(scheme.honest.of(key), key)
        return nodes.replace(formula, keys)

    def check(
        self, claim: Claim, question: Question, on_progress: Listener, on_query: Listener | None
    ) -> Result:
        return self._check(claim, question, self._timeout, on_progress, on_query)

    def _check(
        self,
        claim: Claim,
        question: Question,
        timeout: float | None,
        on_progress: Listener,
        on_query: Listener | None,
    ) -> Result:
        result = Check(self._file, self._protocol.name, claim, question, timeout).run(on_progress, on_query)
        judgement = Judgement(result.verdict, "; ".join(result.own_notes), result.counterexample)
        self._judged[question.role.name, question.text] = judgement
        return result

    def judge(self, label: str, formula: Term) -> Judgement:
        """The worst verdict on its parts, each at its own believer, and on their meaningful instances."""
        formula = opened(formula)
        if isinstance(formula, And):
            return _worst([self.judge(label, half) for half in formula.children])
        questions, reason = [], "the protocol generates no value for `?` to stand for"
        for instance in self._instances(formula):
            try:
                questions.append(self._question(Claim(label, instance), instance))
            except InputError as error:
                reason = error.message
        timeout, judgements = self._timeout, []
        if timeout and len(questions) > 1:
            timeout = min(timeout, max(_LEAST_SECONDS, timeout / _SHARES))
        for question in questions:
            if (question.role.name, question.text) not in self._judged:
                self._check(Claim(label, question.text), question, timeout, ignore, None)
            judgements.append(self._judged[question.role.name, question.text])
            if judgements[-1].verdict == "refuted":
                break
        return _worst(judgements) if judgements else Judgement("unknown", reason)

    def _instances(self, formula: Term) -> Iterator[Formula]:
        wildcards = [part for part in walk(formula) if isinstance(part, Wildcard)]
        for chosen in product(*(self._values(each, formula) for each in wildcards)):
            yield replace(formula, dict(zip(wildcards, chosen, strict=True)))  # type: ignore[misc]

    def _values(self, wildcard: Wildcard, formula: Term) -> Sequence[Term]:
        roles, parts = self._protocol.roles, list(walk(formula))
        if wildcard in named_agents(formula):
            return roles
        if any(isinstance(part, PublicKey) and part.key is wildcard for part in parts):
            return [Applied("pk", (role,)) for role in roles]
        is_key = any(isinstance(part, SharedKey) and part.key is wildcard for part in parts)
        return [each.name for each in self._protocol.generated if each.kind == "key" or not is_key]


def _worst(judgements: Sequence[Judgement]) -> Judgement:
    return min(judgements, key=lambda each: _WORST_FIRST.index(each.verdict))
