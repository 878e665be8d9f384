"""Tells the user of the assumptions that may be lines of the proof, whatever made them assumptions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from smtlogic.ban.formulas import Said, Sees
from smtlogic.formats.ban.labels import usual_use
from smtlogic.formats.ban.lines import is_derived
from smtlogic.formats.pasted import turns
from smtlogic.formats.pasted.headings import infers
from smtlogic.formats.pasted.record import Read, Record
from smtlogic.logic.formulas import Formula
from smtlogic.logic.messages import Term
from smtlogic.proofs.author import Note
from smtlogic.proofs.sets import Believers, Normaliser, atoms_of

_Part = tuple[Believers, Term]


@dataclass
class Assumed:
    label: str
    read: Read
    is_late: bool  # the proof had begun
    is_overruled: bool  # words before it would have started the proof, but for a later heading


def doubts(assumed: Sequence[Assumed], record: Record) -> Iterator[Note]:
    """Needs the whole record, since goals and messages may come after the assumptions."""
    normal = Normaliser()
    goals: dict[_Part, dict[str, set[_Part]]] = {}  # for each part, the goals that have it, with all theirs
    for claim in record.claims:
        assert isinstance(claim.goal, Formula)
        parts = set(atoms_of(normal(claim.goal)))
        for part in parts:
            goals.setdefault(part, {})[claim.name] = parts
    is_interrupted = False  # by words that do not say that the assumptions go on
    breaks = [
        at
        for at, each in enumerate(assumed)
        if each.read.mention.headings or turns.introduction(each.read.mention)
    ]
    last_break = max(breaks, default=0)
    for index, each in enumerate(assumed):
        mention, parts = each.read.mention, set(atoms_of(normal(each.read.formula)))
        prose = turns.introduction(mention)
        if mention.headings or prose:
            is_stated = any(heading.is_outright for heading in mention.headings)
            is_stated |= turns.adds(prose) or (turns.supposes(prose) and not infers(prose))
            is_interrupted = index > 0 and not is_stated
        taken = f"{each.label}, at line {each.read.place.line}, was taken as an assumption"
        reached = {name: whole for part in parts for name, whole in goals.get(part, {}).items()}
        for name, whole in sorted(reached.items()):
            what = "the goal" if parts >= whole else "part of the goal"
            yield Note(f"{taken}, though it is also {what} {name}: it is assumed, not proved")
        if each.is_late:
            yield Note(f"{each.label} is added during the proof, and was taken as an assumption", each.label)
        elif each.is_overruled and not _is_labelled(each.read):
            yield Note(f"{taken}, since the heading of the proof comes later", each.label)
        elif not reached and _reads_like_conclusion(each.read, record, is_interrupted):
            yield Note(f"{taken}, though it reads like a conclusion")
        elif is_interrupted and index == last_break and record.lines and not record.ahead.last_proof_heading:
            yield Note(f"{taken}, though the proof may start there: it has no heading")


def _is_labelled(read: Read) -> bool:
    mention = read.mention
    return "assumption" in map(usual_use, (mention.label, mention.item, *mention.marks))


def _reads_like_conclusion(read: Read, record: Record, is_interrupted: bool) -> bool:
    """A label such as `A3` speaks for it, unless other words have come since the first assumptions."""
    prose = turns.introduction(read.mention)
    if not _is_labelled(read) and (is_derived(read.formula) or turns.argues(prose)):
        return True
    if turns.cites_rule_after(read.mention):
        return True
    is_listed = _is_labelled(read) and read.mention.start < record.ahead.last_proof_title
    if is_listed and not turns.points_on(prose):
        prose = read.mention.lead_in  # A sentence that has ended explains the assumption before it.
    is_result = is_derived(read.formula) or (record.steps and isinstance(read.term, Sees | Said))
    is_cited = turns.gives_reason(prose) and record.labels.cited_in(prose)[0]
    return is_interrupted and bool(is_result or is_cited or infers(prose) or turns.applies_rule(prose))
