"""Tells a spec file from a pasted section. A text that is both is read as the spec that it is."""

from __future__ import annotations

import re
from contextlib import suppress

from smtlogic.formats.ban.files import read_blocks
from smtlogic.formats.ban.spellings import ALIKE
from smtlogic.formats.blocks import Protocol, Theory
from smtlogic.logic.formulas import Formula
from smtlogic.support.errors import InputError

_MARKED_UP = (".md", ".tex", ".html", ".htm")
_NAMES = r"[\w']+(?: *, *[\w']+)* *(?://.*)?$"
# Statements that no prose has, however it is wrapped.
_STATEMENT = (
    rf"(?m)^[ \t]*(?:(?:roles|agents|nonces|keypairs|props|distinct|leak) +{_NAMES}"
    rf"|\w+ +generates +(?:nonce|key|timestamp)s? +{_NAMES}|let +\w+ *=|means +[{{<(]|bounds +\w+ +\d"
    r"|option +\w+ *=|rules +\w+_key|expect +(?:holds|refuted|derived|underivable|vacuous|unknown)"
    r"|(?:claim|assume|line) +[\w.-]+(?: +at +\w+)? *:|(?:assume|claim) +\w+ +believes )"
)
_HEADER = (
    r"(?im)^[ \t]*(theory|protocol)[ \t]+"
    r"(?!(?:messages?|goals?|assumptions?|ideali[sz]\w+|analysis|description|steps|proof|verification)\b)"
    r"[\w.-]+[ \t:]*(?://.*)?$"
)
_OTHER_LOGIC = r"[∋⇝]|\|≈|(?:(?<=◁ )|(?<=sees ))\*"
_FIRST_LINE = r"(?m)^(?![ \t]*(?://|#[\s#!*=-]|$)).*"


def blocks_of(text: str, file: str) -> tuple[Theory | Protocol, ...]:
    try:
        blocks = read_blocks(text, file)
    except InputError as error:
        is_misspelt = error.message.startswith("expected `theory`") and "did you mean" in error.hint
        if _is_spec(text, file) or (is_misspelt and error.place and error.place.text.lstrip()[:1].islower()):
            raise _named(error) from None
        as_spec = error
    else:
        return _again_if_pasted(blocks, text, file)
    from smtlogic.formats.pasted.reader import NoAnalysis, read_pasted

    try:
        return (read_pasted(text, file, has_short_goals=file.lower().endswith(".ban")),)
    except NoAnalysis as error:
        raise error if file.lower().endswith((".txt", *_MARKED_UP)) else as_spec from None


def _named(error: InputError) -> InputError:
    """A spec, too, may have been typed from a paper in GNY or SVO logic."""
    place = error.place
    if not place or not (found := re.compile(_OTHER_LOGIC).match(place.text, place.column - 1)):
        return error
    from smtlogic.formats.pasted.refusals import other_logic

    return other_logic(found.group(), place)


def _again_if_pasted(
    blocks: tuple[Theory | Protocol, ...], text: str, file: str
) -> tuple[Theory | Protocol, ...]:
    """A proof may have citations, which a spec takes for arguments; and only a spec has `N_u` beside `Nu`.

    An assumption that is a goal may be a line, of which the reader of pasted text warns.
    """
    protocol = blocks[0] if len(blocks) == 1 else None
    if not isinstance(protocol, Protocol):
        return blocks
    has_alike = not file.lower().endswith(".ban") and any(ALIKE in note.text for note in protocol.notes)
    if not _is_spec(text, file) and (protocol.lines or has_alike or _assumes_goal(protocol)):
        from smtlogic.formats.pasted.reader import read_pasted

        with suppress(InputError):
            pasted = read_pasted(text, file, has_short_goals=True)
            # Otherwise it has what only a spec can say, such as a goal of secrecy.
            if [claim.name for claim in pasted.claims] == [claim.name for claim in protocol.claims]:
                return (pasted,)
    return blocks


def _assumes_goal(protocol: Protocol) -> bool:
    from smtlogic.proofs.sets import Normaliser, atoms_of

    normal = Normaliser()
    assumed = {
        part
        for each in protocol.assume.values()
        if isinstance(each, Formula)
        for part in atoms_of(normal(each))
    }
    goals = [claim.goal for claim in protocol.claims if isinstance(claim.goal, Formula)]
    return any(assumed.intersection(atoms_of(normal(goal))) for goal in goals)


def _is_spec(text: str, file: str) -> bool:
    """Outside a `.ban` file, `Protocol X` may be a title, and a statement may be quoted code."""
    if file.lower().endswith(".ban"):
        return bool(re.search(_HEADER, text) or re.search(_STATEMENT, text))
    first = re.search(_FIRST_LINE, text)
    header = first and re.match(_HEADER, first.group())
    is_marked_up = file.lower().endswith(_MARKED_UP)
    return bool((header and header[1].islower()) or (not is_marked_up and re.search(_STATEMENT, text)))
