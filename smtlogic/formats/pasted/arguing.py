"""Finds the lines among the formulas of a sentence of the proof, and what each line cites."""

from __future__ import annotations

import re
from collections.abc import Sequence

from smtlogic.formats.ban.labels import family, usual_use
from smtlogic.formats.ban.lines import unknown_citation
from smtlogic.formats.pasted.headings import concludes
from smtlogic.formats.pasted.labels import rules_named_in
from smtlogic.formats.pasted.record import Read, Record

JOINS = re.compile(r"[\s,;.)]*+(?:and\b)?[\s(]*+")
_GIVES_REASON = re.compile(r"(?i)(?:\b(?:since|because|from|by|as|given|using)(?: that)?|[(\[])\s*+\Z")
_RECALLS = re.compile(r"(?i)\b(?:given|premises?|recall(?: that)?)[\s:]*+\Z")
_PREVIOUS = re.compile(r"(?i)\b(?:the above|previous|preceding|last (?:result|step|line|formula|equation))\b")


class Argument:
    def __init__(self, record: Record) -> None:
        self._record = record
        self.recalled: list[str] = []  # what has been restated or added for the next line to use

    def take(self, sentence: Sequence[Read]) -> None:
        """Each line takes what has come since the one before it, and the last takes the rest."""
        conclusions, start = self._conclusions(sentence), 0
        if not conclusions:
            self.recalled += [label for each in sentence for label in self._record.labels_of(each)]
        for at in conclusions:
            end = len(sentence) if at == conclusions[-1] else at + 1
            self._line(sentence[at], sentence[start:end])
            start = end

    def _conclusions(self, sentence: Sequence[Read]) -> list[int]:
        last = len(sentence) - 1
        chosen = {at for at, each in enumerate(sentence) if each.mention.is_under_bar}
        for at, read in enumerate(sentence):
            # A label before the premises of a bar is the conclusion's, unless that has its own.
            is_above = at == 0 and chosen and not (read.mention.label and sentence[min(chosen)].mention.label)
            labels = [] if is_above else [read.mention.label, *read.mention.marks]
            chosen |= {at} if any(self._is_new(label, read) for label in labels) else set()
        unstated = [
            at
            for at, each in enumerate(sentence)
            if not (self._record.labels_of(each) or each.mention.found.ends)
        ]
        if chosen:
            goes_on = unstated[-1:] == [last] and concludes(sentence[last].mention.before)
            return sorted(chosen | {last} if goes_on else chosen)
        for at in (*unstated[-1:], *(at for at in unstated[:1] if at == 0)):
            if at < last and _GIVES_REASON.search(sentence[at + 1].mention.before[-40:]):
                return [at]
        if last and not unstated and JOINS.fullmatch(sentence[last].mention.before):
            return []  # the premises above a bar that a PDF has lost
        return [last] if sentence[0].mention.item or not self._is_recalled(sentence[last]) else []

    def _is_new(self, label: str, read: Read) -> bool:
        """Numbers start again from list to list, so a label is old only if the formula is too."""
        record, labels, stands_before = self._record, self._record.labels, label == read.mention.label
        if not label or usual_use(label) == "goal" or record.has_label(read, label):
            return False
        if label not in labels:
            is_counted = family(label) == record.counting
            return stands_before or is_counted or record.uses.get(family(label), "line") == "line"
        if stands_before:
            return labels.kind_of(label) == "line" or not family(label)
        is_next = label == "1" or (label.isdecimal() and labels.kind_of(str(int(label) - 1)) == "line")
        return is_next and labels.kind_of(label) != "line"

    def _is_recalled(self, read: Read) -> bool:
        """Whether it only repeats a message, an assumption, or a line that it names or calls a premise."""
        mention, labels = read.mention, self._record.labels
        stated = self._record.labels_of(read)
        kinds = {labels.kind_of(label) for label in stated}
        named = {labels[each] for each in (mention.label, *mention.marks)}
        named.update(labels.cited_in(mention.lead_in + mention.after)[0])
        is_named_line = kinds == {"line"} and named >= set(stated)
        is_premise = _RECALLS.search(mention.lead_in) or (self.recalled and not mention.before.strip())
        return bool(stated and (mention.found.ends or kinds == {"assumption"} or is_named_line or is_premise))

    def _line(self, read: Read, around: Sequence[Read]) -> None:
        record, labels = self._record, self._record.labels
        own = self._own_labels(read, around[0])
        prose = " , ".join(part for each in around for part in (each.mention.before, each.mention.after))
        cites, unknown = labels.cited_in(prose)
        is_announced = not set(own).isdisjoint(unknown)  # as in `D5 and D6 are obtained from D4`
        for each in around:
            for label in (each.mention.item, each.mention.label, *each.mention.marks):
                if label in labels and label not in own:
                    cites.append(labels[label])
                elif record.uses.get(family(label), "goal") != "goal":
                    unknown.append(label)
        premises = {each.formula: record.labels_of(each) for each in around if each is not read}
        cites += [label for stated in premises.values() for label in stated]
        if _PREVIOUS.search(prose) or (read.mention.is_under_bar and not premises):
            cites += [line.label for line in record.lines[-1:]]
        name = record.add_line(read, own, [*self.recalled, *cites], rules_named_in(prose))
        self.recalled = []
        unknown = [each for each in unknown if not (is_announced and record.is_given(each))]
        record.notes += [unknown_citation(name, each) for each in unknown if each not in own]
        record.notes += [unknown_citation(name, str(each)) for each, stated in premises.items() if not stated]
        for goal in (read.mention.label, *read.mention.marks):
            if usual_use(goal) == "goal" and not (
                record.goal_stating(read) or record.has_goal_numbered_as(goal)
            ):
                record.add_goal(read, re.sub("(?i)^goal(?=G)", "", goal))

    def _own_labels(self, read: Read, first: Read) -> list[str]:
        """The one that names the line comes first: `S1` rather than `Step 1` or a number."""
        mention, labels = read.mention, self._record.labels
        given = [label for label in (mention.label, *mention.marks) if self._is_new(label, read)]
        above = [first.mention.label] * mention.is_under_bar
        above += [mark for mark in first.mention.marks if mention.is_under_bar and mark not in labels]
        leading = [*above, first.mention.item, mention.item]
        given += [
            label
            for label in leading
            if label
            and usual_use(label) != "goal"
            and (labels.kind_of(label) in ("", "line") or not family(label))
        ]
        is_exact = family(mention.label) != "step"
        return sorted(
            given,
            key=lambda label: not (is_exact and label == mention.label) and family(label) in ("", "step"),
        )
