"""What an agent comes by in a symbolic run of a scheme without deriving it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from smtlogic.logic.algebra import Increment, Number
from smtlogic.logic.messages import Applied, Inverse, Name, Term, leaves
from smtlogic.protocols import roles as r
from smtlogic.protocols.registration import IDENTITY
from smtlogic.protocols.roles import EVE
from smtlogic.smt.circuit import FALSE, TRUE, Expr, constant, negate
from smtlogic.smt.runs.arrivals import arrivals
from smtlogic.smt.runs.symbolic import Registered, encoded
from smtlogic.smt.runs.terms import Terms, Value
from smtlogic.smt.runs.worlds import BOUNDARY, Arrival, World, long_term_values
from smtlogic.smt.vectors.erasing import Erasing
from smtlogic.smt.vectors.space import EVES

CARRIED = "carried"  # the slot of the strings that come from another run


def is_holder(terms: Terms, agent: Term, holder: Term) -> Expr:
    return terms.is_untrusted(agent) if holder is EVE else terms.same(agent, holder)


def given(world: World, holder: Term, factor: Term, before: Expr) -> Expr:
    """Whether the holder has the factor before this time with nobody's help."""
    c, terms, program = world.circuit, world.terms, world.program
    match factor:
        case Applied("pk") | Number() | Increment() | Value(type=r.AGENT):
            return TRUE
        case Registered(name) if holder is EVE and program.long_term[Name(name)].kind == IDENTITY:
            return TRUE
        case Registered(_, agents) | Applied(_, agents) | Inverse(Applied(_, agents)):
            return c.any(is_holder(terms, agent, holder) for agent in agents)
        case Name():
            return constant(holder is not EVE or factor not in program.secrets)
        case Inverse(Value(type=r.KEYPAIR) as public):
            return given(world, holder, public, before)
        case Value(type=r.TIMESTAMP) if holder is EVE:
            return c.either(terms.is_old(factor), f"(< {BOUNDARY} {before})")
        case Value():
            return _owned(world, holder, factor)
    return FALSE


def _owned(world: World, holder: Term, value: Value) -> Expr:
    c, terms = world.circuit, world.terms
    if value.slot == EVES:
        is_hers = not value.name.startswith(CARRIED)
        return constant(holder is EVE) if is_hers else terms.owns(world.index, holder, value)
    if value.is_fresh:
        maker = world.fresh.get(value)
        return FALSE if holder is EVE or maker is None else terms.same(maker.player, holder)
    known = {each: terms.same(value, each) for each in (*world.fresh, *world.program.constants)}
    had = [c.both(when, given(world, holder, each, "0")) for each, when in known.items() if when != FALSE]
    return c.any([*had, negate(c.any(known.values())) if holder is EVE else FALSE])


def registered(terms: Terms, index: int, holder: Term, agents: Sequence[Term]) -> Iterator[tuple[Expr, Term]]:
    """What is published, and what the holder stores in any role, with partners among these agents."""
    program = terms.program
    ordinary = [each for each in agents if each not in program.servers.values()]
    selves = program.untrusted if holder is EVE else [holder]
    stores: list[tuple[Name | None, Expr, Term, Mapping[Name, Term]]] = [(None, TRUE, EVE, program.published)]
    for role, stored in program.stored.items():
        if server := program.servers.get(role):
            stores.append((role, is_holder(terms, server, holder), server, stored))
        else:
            is_ordinary = negate(terms.is_among(holder, program.servers.values()))
            stores += [(role, is_ordinary, each, stored) for each in selves]
    for own, when, agent, stored in stores:
        for term in stored.values() if when != FALSE else ():
            for cast in program.casts(term, ordinary, {own: agent} if own else {}):
                yield when, encoded(term, index, {**cast, **long_term_values(program, cast)})


def _unsent(world: World, holder: Term, agents: Sequence[Term]) -> list[Arrival]:
    stored = registered(world.terms, world.index, holder, agents)
    found = [Arrival(string, when, "") for when, string in stored]
    if holder is EVE:
        found += [*(Arrival(string, TRUE, "") for string in world.compromised), *world.revealed]
    return found


def erasing_for(world: World, holder: Term, agents: Sequence[Term], erases: bool) -> Erasing | None:
    """Only what Eve gets is erased."""
    if not (erases and holder is EVE):
        return None
    return Erasing(world, [each.string for each in _unsent(world, EVE, agents)])


def sources(world: World, holder: Term, agents: Sequence[Term], erasing: Erasing | None) -> Iterator[Arrival]:
    """Each field that the holder starts with or gets. A time of "" is the start."""
    whole = _unsent(world, holder, agents)
    if holder is not EVE:
        whole += arrivals(world, holder)
    elif erasing:
        whole += erasing.sent()
    else:
        whole += [Arrival(each.string, each.done, each.time) for each in world.events if each.is_send]
    yield from (Arrival(field, each.happens, each.time) for each in whole for field in leaves(each.string))
