"""What the prose before a formula says of it, where no heading does.

A list of assumptions often ends with no heading that we know. What follows must not be assumed with it.
"""

from __future__ import annotations

import re

from smtlogic.formats.pasted.headings import DRAWN_ON, infers, states_assumptions
from smtlogic.formats.pasted.mentions import SENTENCE_END, Mention
from smtlogic.formats.pasted.placed import HEADING

_SHOW = r"(?:prove|show|derive|establish|reach|achieve|obtain|deduce|infer|conclude|get|satisfy|meet)"
_ASSUMES = re.compile(
    r"(?i)\b(?:assum(?:e|ed|ing)|suppos(?:e|ing))(?: that| also| further)?[\s:,]*+\Z"
    r"|\b(?:add\w*|new|extra|further|another|introduc\w+|dubious|need\w*|requir\w+)\s+(?:[\w-]+\s+){0,2}"
    r"(?:assumption|hypothes[ie])s?(?: that)?[\s:,]*+\Z"
)
_DENIES = re.compile(r"(?i)\b(?:not|cannot|never|without)\b|n't")
_GIVES_UP = re.compile(
    rf"(?i)(?:\b(?:not|cannot|never|unable|impossible|fails?)|n't)"
    rf"(?:\s+\w+){{0,3}}?\s+{_SHOW}(?: that)?[\s:]*+\Z"
)
_AIMS = re.compile(
    r"(?i)(?:\bto (?:prove|show|derive|establish|reach|achieve)(?: that)?|\b(?:our|the) goal is)[\s:]*+\Z"
)
_THEOREM = re.compile(
    r"(?im)^[^\w\n]{0,9}(?:theorem|lemma|proposition|claim|corollary)"
    r"(?: ?[\d.]{1,8}+)?(?: ?\([^()\n]{0,60}\))?[\s.:]*+\Z"
)
_SETS_OUT = rf"\b(?:needs?|want|wish|aims?|have|remains?|is|are|what|statements?|beliefs?) to (?:be )?{_SHOW}"
_WANTS = re.compile(
    rf"(?i){_SETS_OUT}|\b(?:should|must|shall) (?:be )?{_SHOW}|\bsecure if\b|\bsecurity (?:propert|claim)"
    r"|\brequirements[\s:.]*+\Z|\bfollowing (?:\w+ )?requirements"
    r"|\b(?:expected|desired|intended) (?:result|outcome|conclusion|belief|propert)"
)
_GROUPS = re.compile(
    r"(?i)\b(?:server|client|user|device|gateway|node|tag|reader|keys?|fresh\w*|jurisdiction)\b"
)
_SUPPOSES = re.compile(r"(?i)assum|hypothe|suppos|premise|initial|\btrust|beforehand|at the (?:start|outset)")
_NEEDS = re.compile(r"(?i)\bneeds?\b(?! to)")
_ARGUES = re.compile(
    r"(?i)\b(?:results?|conclusions?|evaluat\w+|analy[sz]\w+|deriv\w+|deduc\w+|proofs?"
    r"|reasoning|logical steps)\b"
)
_GOES_ON = re.compile(r"(?i)\b(?:so|now|then|next|finally|similarly|likewise|combin\w+|apply\w*|after)\b")
_ASSUMPTIONS = re.compile(r"(?i)assumption|hypothes")
_RULE_WORD = r"\b(?:rule|postulate)s?\b"
_RULE = re.compile(_RULE_WORD, re.IGNORECASE)
_LOOKBACK = 400


def assumes(mention: Mention) -> bool:
    return bool(_ASSUMES.search(mention.lead_in))


def denies(mention: Mention) -> bool:
    return bool(_DENIES.search(mention.lead_in))


def gives_up(mention: Mention) -> bool:
    """As in `we cannot derive F`."""
    return bool(_GIVES_UP.search(mention.lead_in[-80:]))


def aims(mention: Mention) -> bool:
    return bool(_AIMS.search(mention.lead_in))


def is_theorem(mention: Mention) -> bool:
    return bool(_THEOREM.search(mention.before[-120:]))


def introduction(mention: Mention) -> str:
    """The last sentence or title since the formula before it, if that has words."""
    before = mention.before[-_LOOKBACK:].rpartition(HEADING)[2]
    worded = [each for each in SENTENCE_END.split(before) if re.search("[A-Za-z]{2}", each)]
    return "".join(worded[-1:]) if mention.opens_sentence else ""


def starts_list(mention: Mention, before: Mention) -> bool:
    """Prose comes before it, or the numbers start again."""
    is_first = mention.label in ("1", "a", "i") and bool(before.label)
    return is_first or bool(mention.headings or introduction(mention))


def adds(prose: str) -> bool:
    """It says in so many words that more is assumed."""
    return states_assumptions(prose) or bool(_NEEDS.search(prose) and not infers(prose))


def draws(prose: str) -> bool:
    """It speaks of the assumptions as what something follows from."""
    sources = [prose] if infers(prose) else DRAWN_ON.findall(prose)
    return any(map(_ASSUMPTIONS.search, sources)) and not adds(prose)


def supposes(prose: str) -> bool:
    return bool(_SUPPOSES.search(DRAWN_ON.sub("", prose)) or adds(prose)) and not draws(prose)


def opens_goals(prose: str) -> bool:
    return bool(_WANTS.search(prose)) and not (supposes(prose) or _DENIES.search(prose))


def names_proof(prose: str) -> bool:
    """As the title `Security evaluation` does."""
    return (is_title(prose) or "following" in prose) and bool(_ARGUES.search(prose)) and not supposes(prose)


def opens_proof(prose: str) -> bool:
    return draws(prose) or names_proof(prose)


def is_title(prose: str) -> bool:
    return len(prose.split()) <= 4


def argues(prose: str) -> bool:
    return bool(re.search(r"(?i)\b(?:since|because|so)\b", prose)) and not supposes(prose)


def gives_reason(prose: str) -> bool:
    return infers(prose) or bool(re.match(r"(?i)\W*(?:by|from|using|applying|according to)\b", prose))


def applies_rule(prose: str) -> bool:
    return gives_reason(prose) and bool(_RULE.search(prose))


def cites_rule_after(mention: Mention) -> bool:
    """As in `F [freshness rule]`."""
    return bool(re.match(rf"(?i)\s*[(\[][^()\[\]]*{_RULE_WORD}", mention.after))


def gives_reason_after(mention: Mention) -> bool:
    """As in `F (by A2 and the freshness rule)`."""
    return cites_rule_after(mention) and gives_reason(mention.after)


def points_on(prose: str) -> bool:
    return bool(re.search(r"(?i)\b(?:we|us|follow\w*|below|next)\b", prose) or _RULE.search(prose))


def goes_on(prose: str) -> bool:
    return bool(_GOES_ON.search(prose))


def sets_out(prose: str) -> bool:
    """As in `we need to prove the goals`."""
    return bool(re.search(_SETS_OUT, prose, re.IGNORECASE))


def groups_assumptions(prose: str, mention: Mention) -> bool:
    """It is a title that names a believer, or a kind of belief."""
    return is_title(prose) and bool(_GROUPS.search(prose) or mention.subject in re.findall(r"\w+", prose))
