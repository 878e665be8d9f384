"""Decides what each formula is, by its section, its label and its sentence."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from smtlogic.ban.formulas import Sees
from smtlogic.formats.ban.labels import family, usual_use
from smtlogic.formats.ban.lines import is_derived
from smtlogic.formats.pasted import turns
from smtlogic.formats.pasted.arguing import JOINS, Argument
from smtlogic.formats.pasted.doubts import Assumed
from smtlogic.formats.pasted.headings import Heading, Section, concludes, infers
from smtlogic.formats.pasted.labels import rules_named_in
from smtlogic.formats.pasted.mentions import Mention
from smtlogic.formats.pasted.record import Read, Record
from smtlogic.proofs.author import Note
from smtlogic.support.errors import InputError

_LISTS = {Section.GOALS: "goal", Section.ASSUMPTIONS: "assumption"}
_MESSAGES = (Section.MESSAGES, Section.IDEALISED)
_HYPOTHESES = ("h", "hp", "hyp", "hypothesis", "assumption")


class Sorter:
    """Takes the sentences in order, and follows the headings between them."""

    def __init__(self, record: Record) -> None:
        self.errors: list[InputError] = []
        self.assumed: list[Assumed] = []
        self._record = record
        self._argument = Argument(record)
        self._section = Section.NONE
        self._is_first = True  # nothing has been read since the section's heading
        self._is_doubtful = False  # a heading that names no section has come since
        self._is_late = False  # a sentence within the proof has introduced assumptions
        self._has_labels = False
        self._is_past_assumptions = False  # a heading or a line has started the proof since
        self._is_overruled = False  # words since the section's heading were kept from starting the proof

    def turn(self, mention: Mention) -> None:
        if self._is_late and re.search("[A-Za-z]{3}", mention.before):
            self._section, self._is_late = Section.PROOF, False
        for heading in mention.headings:
            in_proof = self._section is Section.PROOF
            is_rule = heading.is_passing or (in_proof and bool(self._record.assumptions))
            if heading.section is Section.NONE or (heading.section is Section.RULES and is_rule):
                self._is_doubtful = True
            elif heading.section is Section.PROOF and not heading.is_outright and self._awaits_proof(mention):
                self._is_overruled = True
            elif not self._refers_back(heading):
                self._is_late = in_proof and heading.is_passing and heading.section is Section.ASSUMPTIONS
                self._is_late &= bool(self.assumed or self._record.lines)
                self._section, self._is_first = heading.section, True
                self._is_doubtful = self._has_labels = self._is_overruled = False
                self._is_past_assumptions = bool(self._record.assumptions)

    def _refers_back(self, heading: Heading) -> bool:
        """Words that name a list which has been given do not start it again."""
        record, in_proof = self._record, self._section is Section.PROOF
        if heading.section is Section.ASSUMPTIONS:
            is_mention = (in_proof or heading.is_passing) and not heading.is_outright
            return is_mention and bool(self.assumed or record.lines)
        is_given = heading.section in _MESSAGES and record.steps and self.assumed
        return in_proof and heading.is_passing and bool(record.lines or is_given)

    def _awaits_proof(self, mention: Mention) -> bool:
        """It stands among the assumptions, and a title such as `Proof` is still to come."""
        is_ahead = mention.start < self._record.ahead.last_proof_title
        return is_ahead and self._section is Section.ASSUMPTIONS and not self._record.lines

    def take(self, sentence: Sequence[Read]) -> None:
        has_bar = any(each.mention.is_under_bar for each in sentence)
        argued, use = [], ""
        for read in sentence if has_bar else self._joined(sentence):
            self._cite_message(read.mention)
            self._turn_in_prose(read)
            label = self._label(read.mention)
            is_concluded = has_bar or self._is_concluded(read)
            # What is said of the first formula of a list goes for the others.
            is_alike = use in ("remark", "goal") or (use == "assumption" and "and" in read.mention.before)
            if label or not (is_alike and JOINS.fullmatch(read.mention.before)):
                use = self._use(read, label, is_concluded, read.mention.end == sentence[-1].mention.end)
            if use == "line":
                argued.append(read)
                self._section, self._is_first, self._is_past_assumptions = Section.PROOF, False, True
                if label not in self._record.labels:
                    self._record.counting = family(label)
            else:
                self._state(read, label if re.search(r"\d", label) or not usual_use(label) else "", use)
        if argued:
            self._argument.take(argued)

    def _cite_message(self, mention: Mention) -> None:
        """In the proof, `Message 1:` recalls M1. It sends no message of its own."""
        record = self._record
        is_past = self._section in (Section.PROOF, Section.ASSUMPTIONS) and record.assumptions
        if (
            is_past
            and usual_use(mention.label) == "message"
            and not (mention.found.ends and self._section in _LISTS)
        ):
            cited = record.labels.cited_in(mention.label)[0]
            if cited and record.labels.kind_of(cited[0]) == "message":
                mention.before, mention.label = f"{mention.before} {cited[0]}", ""
                mention.is_recalled = True

    def _turn_in_prose(self, read: Read) -> None:
        """Goals or the proof may start with no heading that says so."""
        mention, record = read.mention, self._record
        prose, label = turns.introduction(mention), self._label(mention)
        section, is_sight = self._section, isinstance(read.term, Sees)
        if mention.found.ends:
            return
        given = label or next((mark for mark in mention.marks if mark not in record.labels), "")
        is_counted = record.use_of(given) == "assumption" and given not in record.labels
        if self._starts_argument(mention) or (is_counted and self._counts_into_proof(read, given)):
            self._section, self._is_past_assumptions, record.counting = Section.PROOF, True, family(given)
        if record.use_of(label) not in ("", "line") or (section in _LISTS and self._is_first):
            return
        if self._is_late and (is_sight or is_derived(read.formula) or record.goal_stating(read)):
            self._section, self._is_late = Section.PROOF, False
        if record.lines or not (prose or mention.start in record.ahead.proof_starts):
            return
        if turns.opens_goals(prose) and not (record.claims or record.ahead.has_goals):
            is_argued = concludes(prose) or (section is Section.PROOF and record.assumptions)
            if not (is_argued or record.use_of(label) or is_sight):
                self._section, self._is_first, self._has_labels = Section.GOALS, True, False
        elif self._starts_proof(read, prose):
            self._section = Section.PROOF

    def _starts_argument(self, mention: Mention) -> bool:
        """A list that argues its way to a goal is a proof, whatever its labels and the words before it."""
        if mention.start not in self._record.ahead.argument_starts or not self.assumed:
            return False
        if self._section is Section.PROOF or (self._section in _LISTS and self._is_first):
            return False
        if self._section is Section.GOALS and self._record.use_of(self._label(mention)) != "assumption":
            return False
        return not (self._awaits_proof(mention) or turns.adds(turns.introduction(mention)))

    def _counts_into_proof(self, read: Read, label: str) -> bool:
        """Whether the proof starts here, though the labels of the assumptions go on."""
        mention, record = read.mention, self._record
        prose = turns.introduction(mention) or mention.lead_in
        reaches_result = mention.start in record.ahead.counts_to_result
        if not self.assumed or record.lines or self._is_late:
            return False
        if self._section is Section.PROOF and self._is_past_assumptions:
            return reaches_result and family(label) not in _HYPOTHESES and not turns.adds(prose)
        is_goal = self._section is Section.GOALS and (self._is_first or turns.opens_goals(prose))
        if is_goal or turns.supposes(prose):
            return False
        is_inferred = infers(prose) and not turns.denies(mention)
        is_result = is_derived(read.formula) or record.goal_stating(read)
        is_drawn = is_inferred and (turns.draws(prose) or "assumption" in self._kinds_cited(prose))
        if self._awaits_proof(mention):
            return is_drawn and bool(is_result)
        # A sentence that has ended explains the assumption before it.
        if is_drawn and (is_result or infers(mention.lead_in)):
            return True
        cites_assumption = "assumption" in self._kinds_cited(mention.after.partition(")")[0])
        if reaches_result and cites_assumption and turns.gives_reason_after(mention):
            return True
        is_seen = prose.strip() and isinstance(read.term, Sees) and record.labels_of(read)
        is_argued = self._is_concluded(read) or turns.opens_proof(prose) or (is_inferred and is_result)
        is_marked = "goal" in map(usual_use, mention.marks)
        return turns.applies_rule(prose) or (reaches_result and bool(is_argued or is_seen or is_marked))

    def _starts_proof(self, read: Read, prose: str) -> bool:
        mention, record = read.mention, self._record
        if self._section is Section.GOALS:
            return bool(record.assumptions) and turns.opens_proof(prose) and not turns.opens_goals(prose)
        if self._section is not Section.ASSUMPTIONS or turns.supposes(prose) or turns.is_theorem(mention):
            return False
        is_seen = isinstance(read.term, Sees) and record.labels_of(read)
        if turns.draws(prose) or ((is_seen or is_derived(read.formula)) and not turns.denies(mention)):
            return True
        if turns.names_proof(prose):
            self._is_overruled = self._awaits_proof(mention)
            return not self._is_overruled
        # A goal may be assumed outright, as a server believes in the key that it makes.
        if mention.start < record.ahead.last_proof_heading or turns.groups_assumptions(prose, mention):
            return False
        is_goal = record.goal_stating(read) and (self._is_doubtful or turns.goes_on(prose))
        is_opening = turns.is_title(prose) or "message" in self._kinds_cited(prose)
        return bool(
            is_goal or (is_opening and mention.start in record.ahead.proof_starts) or turns.sets_out(prose)
        )

    def _kinds_cited(self, prose: str) -> set[str]:
        labels = self._record.labels
        return set(map(labels.kind_of, labels.cited_in(prose)[0]))

    def _joined(self, sentence: Sequence[Read]) -> list[Read]:
        """A new label covers the formulas that are listed after it."""
        joined = list(sentence[:1])
        for read in sentence[1:]:
            last, mention = joined[-1].mention, read.mention
            is_open = (
                last.label
                and last.label not in self._record.labels
                and not (last.marks or last.after.strip())
            )
            is_listed = not (mention.label or mention.item) and JOINS.fullmatch(mention.before)
            if is_open and is_listed and not (last.found.ends or mention.found.ends):
                first = joined.pop()
                both = replace(last, end=mention.end, marks=mention.marks, after=mention.after)
                read = Read(both, first.formula & read.formula, first.place, first.is_moved or read.is_moved)
            joined.append(read)
        return joined

    def _label(self, mention: Mention) -> str:
        """Its own label, or failing that a new one after it, or that of its paragraph. Letters come first."""
        marks, item = [mark for mark in mention.marks if mark not in self._record.labels], mention.item
        if self._section is Section.PROOF:
            if mention.label:
                return mention.label
            counting = self._record.counting
            cited = ("goal", "assumption", "message") if concludes(mention.lead_in) else ("goal",)
            marks = [mark for mark in marks if usual_use(mark) not in cited or family(mark) == counting]
            item = "" if usual_use(item) in ("goal", "message") else item
        given = [each for each in (mention.label, *marks[:1], item) if each]
        return min(given, key=lambda each: family(each) in ("", "step"), default="")

    def _is_concluded(self, read: Read) -> bool:
        """Whether its sentence gives reasons for it. Under `Goals` or `Assumptions`, that must be plain."""
        mention, record = read.mention, self._record
        reasons = f"{mention.lead_in} {mention.after.partition('. ')[0]}"
        has_reasons = bool(
            record.labels.cited_in(reasons)[0]
            or any(family(mark) and mark in record.labels for mark in mention.marks)
            or re.search("(?i)rule|meaning|verification", rules_named_in(reasons))
        )
        if self._section not in _LISTS:
            return has_reasons or (concludes(mention.lead_in) and bool(record.assumptions or record.steps))
        is_inferred = infers(mention.lead_in) and not turns.denies(mention)
        is_argued = concludes(mention.lead_in) or re.search(r"(?i)\b(?:from|by|using|so)\b", mention.lead_in)
        is_result = is_derived(read.formula) or isinstance(read.term, Sees)
        opens_proof = is_inferred and self._section is Section.ASSUMPTIONS and not mention.label
        opens_proof = opens_proof and not self._awaits_proof(mention)
        if self._is_first:
            return self._section is Section.ASSUMPTIONS and bool(self.assumed) and is_inferred and has_reasons
        return opens_proof or (has_reasons and bool(is_argued or is_result))

    def _use(self, read: Read, label: str, is_concluded: bool, is_last: bool) -> str:
        """One of "goal", "message", "assumption" and "remark"; or "line", as is also what a line cites."""
        mention, record = read.mention, self._record
        usual, in_proof = record.use_of(label), self._section is Section.PROOF
        if mention.found.ends:
            is_recalled = mention.is_recalled or record.labels_of(read) or label in record.labels
            is_recalled = is_recalled or usual == "line"
            return "line" if in_proof and record.steps and is_recalled else "message"
        if mention.is_heading and usual not in ("assumption", "message"):
            return "goal"
        if not label and turns.gives_up(mention):
            return "remark"
        if not label and turns.is_theorem(mention):
            return "goal"
        if turns.aims(mention) and (usual == "goal" or (in_proof and not label)):
            return "goal"
        if usual == "goal":
            return "line" if is_concluded and (in_proof or record.lines) else "goal"
        if turns.assumes(mention) and not record.labels_of(read):
            return "remark" if turns.denies(mention) else "assumption"
        if family(label) and label in record.labels and (in_proof or is_concluded):
            return "line"
        if usual == "message" and isinstance(read.term, Sees) and not (is_concluded and record.steps):
            return "message"
        if usual == "assumption" and not in_proof:
            # Right under `Goals`, `A1` may stand for authentication.
            is_listed = self._section is Section.GOALS and not turns.introduction(mention)
            is_goal = self._is_first or (record.claims and family(record.claims[-1].name) == family(label))
            return "goal" if is_listed and is_goal and not self._is_doubtful else "assumption"
        if usual == "assumption" and (
            not record.assumptions or family(label) in (*record.uses, *_HYPOTHESES)
        ):
            return "line" if self._goes_on_counting(read, label, is_last and is_concluded) else "assumption"
        if in_proof or is_concluded or (usual in ("line", "") and self._is_step(read, label)):
            return "line"
        return self._by_section(read, label) if self._section in _LISTS else self._by_default(read, label)

    def _goes_on_counting(self, read: Read, label: str, is_concluded: bool) -> bool:
        """Whether a formula of the proof is a line, though it is labelled as the assumptions are."""
        mention, record = read.mention, self._record
        if re.search("(?i)assum|hypoth", mention.after) and not record.labels.cited_in(mention.after)[0]:
            return False
        if is_concluded or any(usual_use(mark) == "goal" for mark in mention.marks):
            return True
        if not self._is_past_assumptions or turns.adds(turns.introduction(mention)):
            return False
        is_next = self._record.counting == family(label)
        if record.lines and usual_use(label) == "assumption":
            return is_next  # If the lines have labels of another kind, this is a late hypothesis.
        is_result = is_derived(read.formula) or isinstance(read.term, Sees) or record.goal_stating(read)
        return is_next or usual_use(label) == "line" or (bool(is_result) and family(label) not in _HYPOTHESES)

    def _is_step(self, read: Read, label: str) -> bool:
        """`S1` may also start a list of assumptions, or be the first assumption of S."""
        if self._section in _LISTS and self._is_first and not self._is_doubtful:
            return False
        record, letters = self._record, family(label)
        is_believer = read.mention.subject[0].lower() == letters
        if record.use_of(label) == "line":
            return letters in record.uses or letters in record.ahead.derived_families or not is_believer
        is_after_assumptions = bool(record.assumptions) and self._section is not Section.GOALS
        return is_after_assumptions and letters in record.ahead.derived_families and not is_believer

    def _by_section(self, read: Read, label: str) -> str:
        mention = read.mention
        if self._section is Section.ASSUMPTIONS and self._is_doubtful and is_derived(read.formula):
            return "assumption" if self._is_first else "line"
        is_bracketed = not mention.opens_sentence and "(" in mention.before
        is_aside = self._has_labels and (_is_in_prose(mention) or is_bracketed)
        return "remark" if not label and (is_aside or turns.denies(mention)) else _LISTS[self._section]

    def _by_default(self, read: Read, label: str) -> str:
        record = self._record
        if self._section in _MESSAGES and isinstance(read.term, Sees):
            return (
                "line" if self._is_doubtful and record.assumptions and record.labels_of(read) else "message"
            )
        if label and record.assumptions and is_derived(read.formula):
            return "line"
        if label:
            if family(label) not in record.uses:
                text = f"{label} has no heading and cites nothing, so it was taken as an assumption"
                record.notes.append(Note(text, label))
            return "assumption"
        if not (_is_in_prose(read.mention) or record.labels_of(read)):
            hint = "put it under a heading (`Goals`, `Assumptions`, `Proof`), or label it (`G1`, `A1`, `S1`)"
            message = "it is not clear whether this is a goal, an assumption or a line"
            self.errors.append(InputError(message, read.place, hint))
        return "remark"

    def _state(self, read: Read, label: str, use: str) -> None:
        record, goal = self._record, self._record.goal_stating(read)
        if use == "remark":
            if not (goal or record.labels_of(read)):
                text = f"`{read.formula}` at line {read.place.line} was taken as a remark, and is not used"
                record.notes.append(Note(text))
            return
        self._is_first, self._has_labels = False, self._has_labels or bool(label)
        if read.mention.is_heading and use == "goal":
            label = label if usual_use(label) == "goal" else ""
        else:
            record.note_use(label, use)
        if use == "goal" and (not goal or (label and label != goal and self._section is Section.GOALS)):
            record.add_goal(read, label)
        elif use == "message":
            record.add_message(read, label)
        elif use == "assumption" and (label or not record.labels_of(read)):
            own = record.add_assumption(read, label)
            in_proof = self._is_late or (self._section is Section.PROOF and self._is_past_assumptions)
            self.assumed.append(Assumed(own, read, in_proof or bool(record.lines), self._is_overruled))
            self._argument.recalled += [own] if record.lines else []


def _is_in_prose(mention: Mention) -> bool:
    """Words come directly before it, with no colon to introduce it."""
    return bool(re.search("[A-Za-z]{2}", mention.lead_in.rpartition(":")[2])) and not JOINS.fullmatch(
        mention.lead_in
    )
