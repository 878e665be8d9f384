"""What a pasted section has stated so far."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from smtlogic.ban.formulas import Sees
from smtlogic.formats.ban.beliefs import moved_conjunct
from smtlogic.formats.ban.labels import family, usual_use
from smtlogic.formats.blocks import Step
from smtlogic.formats.pasted.ahead import Ahead
from smtlogic.formats.pasted.citations import Labels
from smtlogic.formats.pasted.mentions import Mention
from smtlogic.logic.formulas import Formula
from smtlogic.logic.messages import Name, Term
from smtlogic.proofs.author import Line, Note
from smtlogic.proofs.sets import Normaliser, members
from smtlogic.support.errors import Place
from smtlogic.systems.claims import Claim


@dataclass
class Read:
    """A mention with what the grammar made of it."""

    mention: Mention
    term: Term
    place: Place
    is_moved: bool = False  # a conjunct was put under a belief

    @property
    def formula(self) -> Formula:
        if ends := self.mention.found.ends:
            return Sees(Name(ends[1]), self.term)
        assert isinstance(self.term, Formula)
        return self.term


class Record:
    def __init__(self, mentions: Sequence[Mention]) -> None:
        self.steps: list[Step] = []
        self.assumptions: dict[str, Formula] = {}
        self.claims: list[Claim] = []
        self.lines: list[Line] = []
        self.notes: list[Note] = []
        self.labels = Labels()
        self.uses: dict[str, str] = {}  # what each family of labels has been used for
        self.counting: str | None = None  # the family of labels that the lines are now using
        self._normal = Normaliser()
        self._stated: dict[Term, str] = {}  # the label of each formula, and of each of its conjuncts
        self._meant: dict[str, Term] = {}
        self._goals: dict[Term, str] = {}
        self._goal_numbers: set[str] = set()
        # No label is made up that the author gives to something else.
        self._given = {label for each in mentions for label in (each.label, each.item)}
        self.ahead = Ahead(mentions)
        numbers = Counter(
            label
            for each in mentions
            for label in {each.label, each.item, *each.marks}
            if label.isdecimal() and not each.found.ends
        )
        self._numbers, self._repeats_numbers = set(numbers), max(numbers.values(), default=0) > 1

    def labels_of(self, read: Read) -> list[str]:
        """Where the formula, or else each of its conjuncts, has been stated before."""
        normal = self._normal(read.formula)
        labels = [
            self._stated.get(each, "") for each in ([normal] if normal in self._stated else members(normal))
        ]
        return labels if all(labels) else []

    def has_label(self, read: Read, label: str) -> bool:
        return self._meant.get(self.labels[label]) is self._normal(read.formula)

    def is_given(self, label: str) -> bool:
        """Whether it stands before some formula of the text, be it a later one."""
        return label in self._given

    def goal_stating(self, read: Read) -> str:
        return self._goals.get(self._normal(read.formula), "")

    def has_goal_numbered_as(self, label: str) -> bool:
        return _number(label) in self._goal_numbers

    def add_goal(self, read: Read, label: str) -> None:
        own = self.labels.give(label or self._unused("G", len(self.claims) + 1), "goal")
        self._goals.setdefault(self._normal(read.formula), own)
        self._goal_numbers.add(_number(own))
        self.claims.append(Claim(own, read.formula, place=read.place))
        if label and own != label:
            self.notes.append(
                Note(f"two goals are called {label}; that at line {read.place.line} is {own}", own)
            )
        self.notes += [moved_conjunct(own, read.formula)] if read.is_moved else []

    def add_message(self, read: Read, label: str) -> None:
        own = self._name(read, "message", label.replace(".", "_") if family(label) else "", label)
        if ends := read.mention.found.ends:
            self.steps.append(Step(*ends, read.term, label=own, place=read.place))
        else:
            self.assumptions[own] = read.formula
            self.notes.append(Note(f"{own} names no sender, so what its receiver sees is assumed", own))

    def add_assumption(self, read: Read, label: str) -> str:
        own = self._name(
            read, "assumption", "" if self._repeats_numbers and not family(label) else label, label
        )
        self.assumptions[own] = read.formula
        return own

    def add_line(self, read: Read, labels: Sequence[str], cites: Sequence[str], rule: str) -> str:
        """The first of the labels names it."""
        number = str(read.place.line)
        name = labels[0] if labels else f"line{number}" if number in self._numbers else number
        own = self.labels.give(name, "line", *labels)
        self.lines.append(Line(own, read.formula, tuple(dict.fromkeys(cites)), rule, read.place))
        self.note_use(name if labels else "", "line")
        self._remember(read, own)
        return own

    def note_use(self, label: str, use: str) -> None:
        if family(label):
            self.uses.setdefault(family(label), use)

    def use_of(self, label: str) -> str:
        return self.uses.get(family(label)) or usual_use(label)

    def _name(self, read: Read, kind: str, name: str, label: str) -> str:
        """With no name, it gets a letter and its number."""
        mention, count = read.mention, len(self.steps if kind == "message" else self.assumptions)
        name = name or self._unused(kind[0].upper(), int(label) if label.isdecimal() else count + 1)
        others = [each for each in (mention.item, mention.label, *mention.marks) if each not in self.labels]
        own = self.labels.give(name, kind, *others, label)
        self._remember(read, own)
        return own

    def _unused(self, letter: str, number: int) -> str:
        while f"{letter}{number}" in self._given or f"{letter}{number}" in self.labels:
            number += 1
        return f"{letter}{number}"

    def _remember(self, read: Read, label: str) -> None:
        normal = self._meant[label] = self._normal(read.formula)
        if self.labels.kind_of(self._stated.get(normal, "")) != "assumption":
            self._stated[normal] = label
        for each in members(normal):
            self._stated.setdefault(each, label)
        self.notes += [moved_conjunct(label, read.formula)] if read.is_moved else []


def _number(label: str) -> str:
    return re.sub(r"^\D*", "", label)
