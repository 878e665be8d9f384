"""Tells from a heading, or from a sentence that introduces a list, what follows it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

from smtlogic.formats.pasted.labels import BULLET
from smtlogic.formats.pasted.placed import HEADING


class Section(Enum):
    NONE = ""
    GOALS = r"goals?|objectives?|aims?|targets|目标"
    IDEALISED = r"ideali[sz]\w+|ideal|理想化"
    MESSAGES = r"messages?|protocol|(?:generic|general|original|concrete) (?:forms?|types?)|协议描述"
    ASSUMPTIONS = (
        r"assumptions?|hypothes[ei]s|premises|suppositions?|preconditions?|assume[ds]?|"
        r"(?:initial|starting|prior) (?:beliefs?|states?|conditions?|status)|假设|假定"
    )
    MIXED = r"goals and assumptions"
    RULES = r"rules|postulates|notations?|symbols|syntax|constructs|preliminaries|axioms|规则|符号"
    PROOF = (
        r"proofs?|proving|prove[dn]?|deriv\w+|analy[sz]\w+|reasoning|deduc\w+|verif\w+|inferences?|"
        r"demonstration|annotat\w+|apply\w*|application|achiev\w+|推理|推导|证明"
    )


@dataclass(frozen=True)
class Heading:
    section: Section  # NONE for a heading that names no section
    end: int
    is_passing: bool = False  # a sentence, or the name of one rule: in a proof, these start no section
    is_outright: bool = False  # its words cannot be about something else, as those of `Key derivation` can


_NAMED = [section for section in Section if section not in (Section.NONE, Section.MIXED)]
_KEYWORD = re.compile(
    "|".join(rf"(?<![a-z])(?P<{each.name}>{each.value})(?![a-z])" for each in _NAMED), re.IGNORECASE
)
_NUMBERING = (
    r"(?:(?i:step|part|phase|stage|section) ?\w{1,3}\s*[-—:.)]+"
    r"|\(?(?:[\dIVX]+|[A-Za-z](?=[.)]))(?:\.\d+)*[.)]?(?!\w))"
)
_TITLE = re.compile(
    rf"^(?P<start>{BULLET}(?:#+ )?(?:{_NUMBERING}\s*)?)(?P<title>[^\n.:—]{{1,120}})(?P<end>[.:—]|$)",
    re.MULTILINE,
)
_FILLERS = (
    r"(?:\s+(?:forms?|steps?|models?|process|procedures?|phase|logic|set|list|used|made|versions?|flows?"
    r"|exchanges?|description|BAN))*"
)
_TAIL = re.compile(r"\s(?:of|for|using|with|to|in|by|from|under|via|based|on|about)\s|\(")
_SENTENCE = re.compile(r"[^.:\n]*+(?:(?:\n(?=[a-z])|\.(?!\s))[^.:\n]*+)*+[.:\n]?")
_INTRODUCES = re.compile(r"(?i)\bfollow(?:ing|s)\b|\bbelow\b|:$")
_CONCLUDES = re.compile(
    r"(?i)\b(?:gets?|got|obtain\w*|gives?|yields?|infer(?:s|red)?|deduced?|conclude[sd]?|therefore|thus|hence"
    r"|follows that|leads? to|imply|we (?:can |could |then |now )?(?:have(?! to)|derive))\b|∴|可得|可知|得到"
)
_SOURCE = (
    r"\s+(?:(?!following|we\b)[\w-]+\s+){0,4}?"
    r"(?:assumptions?|hypothes[ei]s|messages?|rules|postulates|ideali[sz]\w+)\b"
)
DRAWN_ON = re.compile(
    r"(?i)\b(?:from|by|using|with|under|on|according to|combining|considering"
    r"|(?<!are )given(?= (?:the|these|our|all)\b))"
    rf"(?:(?:\s+[\w-]+){{1,4}}?\s+and)?{_SOURCE}(?:\s+and{_SOURCE})*"
)
_ASSUMPTIONS = rf"(?!assume)(?:{Section.ASSUMPTIONS.value})\b"
_STATES_ASSUMPTIONS = re.compile(
    r"(?i)(?:^\W*|\b(?:we|us)\s+(?:\w+\s+){0,3})(?:assume|suppose)\b|\b(?:is|are|be)\s+(?:\w+\s+)?assumed\b"
    r"|\b(?:following|add\w*|new|extra|further|another|more|make|state|list|need\w*|requir\w+|introduc\w+)"
    rf"\s+(?:[\w-]+\s+){{0,2}}{_ASSUMPTIONS}"
    rf"|\b{_ASSUMPTIONS}[^,]{{0,80}}\b(?:is|are|be|includes?)\s*"
    r"(?::|(?:as|the following|listed|given|stated|shown|made|needed|required|added)\b)"
)
_THE_PROOF = re.compile(
    rf"(?i)[\W\d]*(?:(?:the|main|formal|security|protocol|BAN|logic\w*)[\s-]+)*(?:{Section.PROOF.value})"
    rf"{_FILLERS}(?:\s+(?:of|using|with|in)\s+(?:the\s+)?(?:goals|protocol|scheme|BAN[\s-]logic))?\W*"
)
_ONE_OF_A_LIST = re.compile(r"(?i)\b(?:goal|message|msg|assumption|hypothesis)\s*\(?[A-Z]?\d|\b[AGHMS]\d")


def concludes(prose: str) -> bool:
    return bool(_CONCLUDES.search(prose))


def infers(prose: str) -> bool:
    """It concludes, in words that could not introduce a list of assumptions, as `we have` could."""
    return concludes(prose.replace("have", ""))


def states_assumptions(sentence: str) -> bool:
    """It gives assumptions of its own, and does not just speak of some."""
    sentence = DRAWN_ON.sub("", sentence)
    found = _STATES_ASSUMPTIONS.search(sentence)
    if not found or re.search(r"(?i)\b(?:no|without)\b[^,]*\Z", sentence[: found.start()]):
        return False
    return not infers(sentence[found.end() :].partition(",")[2])


def headings_in(text: str, start: int, end: int) -> list[Heading]:
    """Those of the prose between two formulas, in order."""
    titles = list(_titles(text, start, end))
    taken = {heading.end for heading in titles if heading.section is not Section.NONE}
    sentences = [each for each in _introductions(text, start, end) if not {each.end, each.end - 1} & taken]
    return sorted([*titles, *sentences], key=lambda heading: heading.end)


def _titles(text: str, start: int, end: int) -> Iterator[Heading]:
    for found in _TITLE.finditer(text, start, end):
        is_marked, title = HEADING in found["start"], found["title"].strip()
        if is_marked:
            line_end = text.find("\n", found.end("title"), end)
            if line_end >= 0:
                yield _marked(text[found.end("start") : line_end], line_end)
        elif found.end("title") < end and len(title.split()) <= 9 and not _ONE_OF_A_LIST.search(title):
            goes_on = (
                not found["end"] and text[found.end() + 1 : found.end() + 2].islower() and len(title) > 40
            )
            is_list_label = (
                found["end"] == ":" and found.end() >= end - 2 and "\n" not in text[found.end() : end]
            )
            if is_list_label and title.lower() in ("goal", "message", "assumption", "hypothesis", "premises"):
                continue
            if (
                not goes_on
                and (not title[:1].islower() or found["end"] == ":")
                and (section := _section_of_title(title))
            ):
                yield _titled(section, title, found.end())


def _marked(title: str, end: int) -> Heading:
    if re.search(r"(?i)\brule\b|规则", title) and not re.search(r"(?i)\bapply", title):
        return Heading(Section.RULES, end, is_passing=True)
    if _ONE_OF_A_LIST.search(title):
        is_proof = any(found.lastgroup == "PROOF" for found in _KEYWORD.finditer(title))
        return Heading(Section.PROOF if is_proof else Section.NONE, end)
    if re.match(r"(?i)\W*(?:consequences|implications|results|conclusions) (?:of|from)\b", title):
        return Heading(Section.PROOF, end)
    if _draws_on_assumptions(title) and not title.lower().startswith("on "):
        return Heading(Section.PROOF, end)
    sections = (_chosen(_TAIL.split(part)[0]) or _chosen(part) for part in reversed(title.split(":")))
    return _titled(next(filter(None, sections), Section.NONE), title, end)


def _titled(section: Section, title: str, end: int) -> Heading:
    """`Discharging the assumptions` does something to them, and need not list any."""
    if section is Section.PROOF:
        return Heading(section, end, is_outright=bool(_THE_PROOF.fullmatch(title)))
    return Heading(section, end, is_outright=not re.search(r"(?i)ing (?:the|these|our)\b", title))


def _section_of_title(title: str) -> Section | None:
    """With no markup, only a short phrase that ends in a keyword is a heading."""
    head = _TAIL.split(title)[0].strip()
    last = [*_KEYWORD.finditer(head)][-1:]
    if (
        not last
        or len(head.split()) > 5
        or concludes(title)
        or _draws_on_assumptions(title)
        or re.search(r"(?i)nonce.?verif|\b(?:we|is|are)\b|,", title)
    ):
        return None
    is_last = re.fullmatch(_FILLERS, head[last[0].end() :], re.IGNORECASE) or not head.isascii()
    return _chosen(head) if is_last or re.match("(?i)apply|proving", head) else None


def _draws_on_assumptions(title: str) -> bool:
    """`With the above assumptions:` leads to what follows from them."""
    drawn = DRAWN_ON.match(re.sub(r"(?i)^(?:based )", "", title))
    return bool(drawn and re.search("(?i)assum|hypothe", drawn.group()))


def _chosen(phrase: str) -> Section | None:
    """The last noun decides: `Proof Goals` are goals, and a `Goal Derivation` is a proof."""
    sections = [Section[found.lastgroup or ""] for found in _KEYWORD.finditer(phrase)]
    if re.match(r"(?i)\W*(?:apply|proving|achieving|deriving|verifying|analy[sz]ing)", phrase):
        return Section.PROOF
    if {Section.GOALS, Section.ASSUMPTIONS} <= set(sections):
        return Section.MIXED
    named = [section for section in sections if section is not Section.MESSAGES] or sections
    return named[-1] if named else None


def _introductions(text: str, start: int, end: int) -> Iterator[Heading]:
    for found in _SENTENCE.finditer(text, start, end):
        sentence = found.group().strip()
        numbered = re.search(r"(?i)\bstep \d+ ?[:.]\Z", text[max(start, found.start() - 9) : found.start()])
        is_step = numbered and "\n" in text[found.start() : min(end, found.end() + 200)]
        idealises = re.search("(?i)ideali[sz]", sentence) and re.match(r"\w+ ?→", text[end : end + 40])
        if (
            not (is_step or idealises or _INTRODUCES.search(sentence))
            or _ONE_OF_A_LIST.search(sentence)
            or HEADING in sentence
        ):
            continue
        if len(sentence.split()) > 1 and (section := _introduced(sentence)):
            is_outright = section is Section.ASSUMPTIONS and states_assumptions(sentence)
            yield Heading(section, found.end(), is_passing=True, is_outright=is_outright)


def _introduced(sentence: str) -> Section | None:
    sentence = re.sub(
        r"(?i)nonce.?verification|message.?meaning|(?:the|our|this|proposed) protocol", "", sentence
    )
    following = re.search(r"(?i)\bfollowing((?:\s+[\w-]+){1,3})", sentence)
    if following and (found := _KEYWORD.search(following[1])):
        return Section[found.lastgroup or ""]
    for clause in reversed(sentence.split(",")):
        clause = DRAWN_ON.sub("", clause)
        sections = [Section[found.lastgroup or ""] for found in _KEYWORD.finditer(clause)]
        if Section.PROOF in sections and re.search(
            r"(?i)\b(?:we|is|are)\s+(?:\w+\s+)?(?:prove|analy|deriv|verif)", clause
        ):
            return Section.PROOF
        if Section.IDEALISED in sections[:2] and sections[0] is Section.MESSAGES:
            return Section.IDEALISED
        if sections:
            is_reached = sections[0] in (Section.GOALS, Section.MESSAGES) and concludes(sentence)
            return None if is_reached else sections[0]
    return None
