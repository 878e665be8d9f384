"""What the whole text shows before any formula is sorted: where its lists lead, and its later headings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from smtlogic.formats.ban.labels import family, usual_use
from smtlogic.formats.pasted.headings import Section
from smtlogic.formats.pasted.mentions import Mention
from smtlogic.formats.pasted.turns import starts_list


class Ahead:
    """A result is a goal, or says what another principal said or believes."""

    def __init__(self, mentions: Sequence[Mention]) -> None:
        goals = {_flat(each) for each in _stated_as_goals(mentions)} - {""}
        results = {each.start for each in mentions if _flat(each) in goals or _is_derived(each)}
        self.has_goals = bool(goals)
        self.derived_families = {family(each.label) for each in mentions if each.start in results} - {""}
        proofs = [each for mention in mentions for each in mention.headings if each.section is Section.PROOF]
        self.last_proof_heading = max((each.end for each in proofs), default=0)
        self.last_proof_title = max((each.end for each in proofs if each.is_outright), default=0)
        self.counts_to_result = set(_counting_to(results, mentions))
        self.proof_starts: set[int] = set()  # of the lists that end in a result
        self.argument_starts: set[int] = set()  # of those that come by way of another result to a goal
        for listed in _lists(mentions):
            if listed[-1].start in results:
                self.proof_starts.add(listed[0].start)
            if _flat(listed[-1]) in goals and any(
                _is_derived(each) and _flat(each) not in goals for each in listed
            ):
                self.argument_starts.add(listed[0].start)


def _lists(mentions: Sequence[Mention]) -> list[list[Mention]]:
    """All but the one that the text starts with."""
    lists: list[list[Mention]] = [[]]
    for before, mention in pairwise(mentions):
        if starts_list(mention, before):
            lists.append([])
        lists[-1].append(mention)
    return lists[1:]


def _counting_to(results: set[int], mentions: Sequence[Mention]) -> Iterator[int]:
    """The formulas whose labels go on, with no other kind in between, up to that of a result."""
    reaching = ""
    for mention in reversed(mentions):
        if letters := family(mention.label or mention.item or "".join(mention.marks[:1])):
            reaching = letters if mention.start in results or letters == reaching else ""
            if reaching:
                yield mention.start


def _stated_as_goals(mentions: Sequence[Mention]) -> Iterator[Mention]:
    section = Section.NONE
    for mention in mentions:
        section = next((each.section for each in reversed(mention.headings)), section)
        use = usual_use(mention.label)
        if use == "goal" or (section is Section.GOALS and not (family(mention.label) or mention.found.ends)):
            yield mention


def _is_derived(mention: Mention) -> bool:
    spelled = mention.found.spelled
    return bool(spelled and re.match(r"\S+ believes \(?\S+ (?:said|believes) ", spelled.text))


def _flat(mention: Mention) -> str:
    return re.sub(r"[ ()]", "", mention.found.spelled.text) if mention.found.spelled else ""
