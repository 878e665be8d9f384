"""Reads a pasted section: strips its markup, mends its layout, finds its formulas, and sorts them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from smtlogic.formats.ban.labels import family, usual_use
from smtlogic.formats.ban.objects import declared_in
from smtlogic.formats.ban.spellings import alike
from smtlogic.formats.blocks import Protocol, remember
from smtlogic.formats.pasted import messages, refusals, skipping
from smtlogic.formats.pasted.doubts import doubts
from smtlogic.formats.pasted.finding import Kind, found_in
from smtlogic.formats.pasted.labels import LINE_LABEL, plain
from smtlogic.formats.pasted.layout import mended
from smtlogic.formats.pasted.markup import stripped
from smtlogic.formats.pasted.meanings import Meanings
from smtlogic.formats.pasted.mentions import Mention, mentions_of
from smtlogic.formats.pasted.names import with_plain_names
from smtlogic.formats.pasted.outline import outline
from smtlogic.formats.pasted.placed import Placed, Source
from smtlogic.formats.pasted.record import Read, Record
from smtlogic.formats.pasted.sorting import Sorter
from smtlogic.formats.pasted.symbols import with_usual_symbols
from smtlogic.formats.pasted.words import Words
from smtlogic.logic.formulas import Formula
from smtlogic.logic.messages import Name, Term
from smtlogic.proofs.author import Note
from smtlogic.protocols.narration import Transfer
from smtlogic.support import limits
from smtlogic.support.errors import InputError, Place
from smtlogic.support.garbage import uncollected
from smtlogic.systems.claims import Claim, Stated


class NoAnalysis(InputError):
    """The text has no BAN formula at all."""


@uncollected()
def read_pasted(text: str, file: str, has_short_goals: bool = False) -> Protocol:
    """With short goals, `Goal 1` is the claim `1`, as in a spec file."""
    reader = _Reader(Source(text, file))
    record = reader.record()
    claims = _with_short_names(record.claims, reader.text.text) if has_short_goals else record.claims
    return _protocol(record, claims, Place(file))


def plain_text(source: Source) -> Placed:
    is_ban = source.file.lower().endswith(".ban")
    text = stripped(source.text.sub(r"//.*", "") if is_ban else source.text, source)
    return with_plain_names(mended(with_usual_symbols(text), source), keeps_underscores=is_ban)


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.text = source, plain_text(source)
        self.words = Words(self.text.text)
        self.meanings = Meanings(source)

    def place(self, index: int) -> Place:
        return self.source.place(self.text.origin(index))

    def record(self) -> Record:
        words, text = self.words, self.text.text
        found = list(found_in(words, self.text))
        refusals.check_double_arrow(found, words, text, self.place)
        mentions = list(mentions_of(found, words, text))
        outline(mentions, text)
        general = skipping.general(mentions)
        own = _without(mentions, general)
        skipping.drop_marks_of_rules(own, general)
        refusals.check_logic(found, own, words, self.place)
        refusals.check_notation(own, text, self.place)
        real = messages.real_steps(own)
        own = messages.join_sights(_without(own, real))
        record = Record(own)
        missed = list(refusals.missed_formulas(mentions, own, words, text, self.place))
        if errors := self._sorted_into(record, mentions, own) + missed:
            raise refusals.all_at_once(errors)
        if all(mention.found.kind is Kind.DEFINITION for mention in own):
            hint = "paste its goals, messages, assumptions and proof, with formulas such as `B |≡ A |~ X`"
            raise NoAnalysis("there is no BAN analysis in this text", Place(self.source.file), hint)
        record.notes += self._skipped(general, "notation and general rules")
        record.notes += self._skipped(real, "the messages before they are idealised")
        record.notes += [*self._empty_labels(record, own), *self._barless(own), *self.meanings.notes]
        record.notes += alike(name for mention in own for name in sorted(mention.names))
        return record

    def _sorted_into(
        self, record: Record, mentions: Sequence[Mention], own: Sequence[Mention]
    ) -> list[InputError]:
        """The errors. What is unclear may be so because of what is unreadable, so that comes first."""
        for name, value in messages.abbreviations(own):
            self.meanings.define(name, value)
        sorter, starts, errors = Sorter(record), {mention.start for mention in own}, []
        sentence: list[Read] = []
        passed: Mention | None = None
        for mention in mentions:
            if mention.opens_sentence or any(
                each.section.value and not each.is_passing for each in mention.headings
            ):
                sorter.take(sentence)
                sentence, passed = [], None
            sorter.turn(mention)
            # A definition or a rule is no statement, so it leaves its prose to the rest of its sentence.
            if passed:
                mention.before = f"{passed.before} {passed.after} {mention.before}"
                mention.item = mention.item or passed.item or passed.label
            try:
                read = self._read(mention, record) if mention.start in starts else None
            except InputError as error:
                read = None
                errors.append(error)
            passed = None if read else replace(mention, before=mention.before[-400:])
            if read:
                sentence.append(read)
            elif sentence:
                sentence[-1].mention.marks += [mark for mark in mention.marks if usual_use(mark) == "goal"]
        sorter.take(sentence)
        record.notes += doubts(sorter.assumed, record)
        return errors or sorter.errors

    def _read(self, mention: Mention, record: Record) -> Read | None:
        found, place = mention.found, self.place(mention.start)
        if found.kind is Kind.DEFINITION:
            if found.fault and mention.subject in self.words.names:
                text = f"`{mention.subject}` stays a name: its definition at line {place.line} cannot be read"
                record.notes.append(Note(text))
            return None
        if fault := found.fault:
            raise InputError(fault.message, self.place(self.words[fault.index].start), fault.hint)
        if not found.spelled:
            record.notes.append(
                Note(f"the step at line {place.line} has its message in words, and is not used")
            )
            return None
        if found.ends:
            return Read(mention, self.meanings.message(found.spelled), place)
        formula, is_moved = self.meanings.formula(found.spelled)
        return Read(mention, formula, place, is_moved)

    def _skipped(self, mentions: Sequence[Mention], what: str) -> Iterator[Note]:
        *lines, last = sorted({self.place(mention.start).line for mention in mentions}) or [0]
        if lines:
            listed = f"{', '.join(map(str, lines))} and" if len(lines) < 5 else f"{lines[0]} to"
            yield Note(f"formulas at lines {listed} {last} were skipped, as {what}")
        elif last:
            yield Note(f"a formula at line {last} was skipped, as {what}")

    def _barless(self, mentions: Sequence[Mention]) -> Iterator[Note]:
        for mention in [each for each in mentions if each.found.is_barless][:1]:
            line = self.place(mention.start).line
            yield Note(f"`≡` and `~` with no bar, as at line {line}, were read as `|≡` and `|~`")

    def _empty_labels(self, record: Record, own: Sequence[Mention]) -> Iterator[Note]:
        known = {claim.name for claim in record.claims}
        known |= {label for each in own for label in (each.label, each.item) if usual_use(label) == "goal"}
        for found in LINE_LABEL.finditer(self.text.text):
            label = plain(found["label"])
            is_message = usual_use(label) == "message" and not record.labels.cited_in(label)[0]
            is_listed = (
                found["closed"] and (family(label) in record.uses or is_message) and family(label) != "step"
            )
            if is_listed and label not in known and label not in record.labels:
                known.add(label)
                line = self.place(found.start("label")).line
                yield Note(f"{label}, at line {line}, states no BAN formula of its own")


def _without(mentions: Sequence[Mention], left_out: Sequence[Mention]) -> list[Mention]:
    starts = {mention.start for mention in left_out}
    return [mention for mention in mentions if mention.start not in starts]


def _with_short_names(claims: Sequence[Claim], text: str) -> Sequence[Claim]:
    numbers = {f"goal{number}": number for number in re.findall(r"(?im)^[ \t]*goal[ \t]+\(?(\d+)", text)}
    short = [replace(claim, name=numbers.get(claim.name.lower(), claim.name)) for claim in claims]
    return short if len({claim.name for claim in short}) == len(claims) else claims


def _protocol(record: Record, claims: Sequence[Claim], place: Place) -> Protocol:
    if len(record.steps) > limits.STEPS:
        raise InputError("there are too many steps", record.steps[-1].place, f"the limit is {limits.STEPS}")
    protocol = Protocol(
        "Protocol",
        steps=record.steps,
        assume=record.assumptions,
        claims=claims,
        lines=record.lines,
        notes=list(dict.fromkeys(record.notes)),
        place=place,
    )
    hint = "use `prove`, or give the real protocol as well: `audit SCHEME --proof PASTED`"
    fault = InputError("a pasted section has idealised messages only, so it has no runs", place, hint)
    steps = [
        Transfer(step.label or "", Name(step.sender), Name(step.recipient), step.message, place=step.place)
        for step in record.steps
        if isinstance(step.message, Term)
    ]
    narration = replace(
        declared_in(protocol),
        steps=tuple(steps),
        assumptions=record.assumptions,
        claims=tuple(Stated(claim, claim.goal, fault) for claim in claims if isinstance(claim.goal, Formula)),
        fault_in_steps=fault,
    )
    remember(protocol, narration)
    return protocol
