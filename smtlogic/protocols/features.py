"""The table of security features of a scheme: the claims that each of its cells stands for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from smtlogic.ban.formulas import Believes, SharedKey
from smtlogic.logic.algebra import Piece, Power, Sum, as_multiples, summands
from smtlogic.logic.formulas import Always, Extracts, Formula
from smtlogic.logic.messages import Applied, Encrypted, Inverse, Name, Pair, Term, leaves, tuple_of
from smtlogic.logic.nodes import walk
from smtlogic.logic.printing import show
from smtlogic.protocols.narrated_claims import Narrated
from smtlogic.protocols.narration import Narration, Property
from smtlogic.protocols.projection import plain
from smtlogic.protocols.registration import IDENTITY, PASSWORD, SECRET
from smtlogic.protocols.roles import EVE, FUNCTION, Role
from smtlogic.support.errors import InputError
from smtlogic.systems.claims import Claim, Reveal, Stated


@dataclass(frozen=True)
class Row:
    title: str
    adversary: str
    needs: str  # what a scheme must have for the row to apply


_PEERS = "two roles that have the session key"
ROWS = {
    "key_secrecy": Row("Session key secrecy", "active", "a role that has the session key"),
    "agreement": Row("Mutual authentication", "active", _PEERS),
    "replay": Row("Replay resistance", "active", _PEERS),
    "belief": Row("Key confirmation", "active", _PEERS),
    "known_key": Row(
        "Known-key security", "active, with old session keys", "a role that has the session key"
    ),
    "forward_secrecy": Row(
        "Forward secrecy", "active, later with all long-term values", "a role that has the session key"
    ),
    "ephemeral_leak": Row(
        "Ephemeral secret leakage", "active, with every nonce", "a role that has the session key"
    ),
    "key_compromise": Row("Key compromise impersonation", "active, with the claimant's own values", _PEERS),
    "theft": Row("Stolen card or device", "active, with the card", "a password, and a peer of its role"),
    "guessing": Row("Off-line guessing", "active, then guessing", "a password"),
    "guessing_after_theft": Row(
        "Guessing after a theft", "active, with the card, then guessing", "a password"
    ),
    "anonymity": Row("Anonymity", "eavesdropper", "an identity"),
    "tracing": Row("Untraceability", "eavesdropper", "an identity"),
}
Goals = list[tuple[Role, Formula | Property]]


@dataclass(frozen=True)
class Cell:
    """It holds if all its claims do."""

    row: str
    role: Name
    claims: tuple[Stated[Formula | Property], ...]
    leak: Name | None = None
    reveals_nothing: bool = False  # though its row is about a reveal

    @property
    def name(self) -> str:
        return f"{self.row}.{self.role}"

    def revealing(self, terms: Sequence[Term]) -> Cell:
        more = tuple(map(Reveal, terms))
        return replace(self, claims=tuple(replace(each, reveals=each.reveals + more) for each in self.claims))

    def statements(self) -> Iterator[str]:
        """As they would stand in the file."""
        yield from [f"leak {self.leak}"] * bool(self.leak)
        for each in self.claims:
            lines = [f"claim {each.claim.name} at {each.claim.at}: {each.claim.goal}"]
            for later in (False, True):
                if terms := [show(reveal.term) for reveal in each.reveals if reveal.later is later]:
                    lines.append(f"    reveal {'later ' * later}{', '.join(terms)}")
            yield "\n".join(lines)


class Features:
    def __init__(self, narration: Narration, narrated: Narrated) -> None:
        assert narration.scheme.session_key
        self._narration = narration
        self._narrated = narrated
        self._key = narration.scheme.session_key
        self._roles = narrated.program.roles
        terms = [plain(term) for term in narration.terms()]
        self._keys = [
            Inverse(part) if part.function == "pk" else part
            for part in walk(*terms)
            if isinstance(part, Applied)
        ]
        self._holders = self._find_holders()

    def _find_holders(self) -> list[Role]:
        """A role that could compute the key, but has no name for it, counts only if a peer is lacking."""
        scheme, able = self._narrated.scheme, [role for role in self._roles if self._has(role, self._key)]
        if scheme is None:
            return able
        if scheme.honest.is_long_term(key := scheme.honest.of(self._key)):
            hint = "name a key that is new in each session, as in `A computes SK = h(Na, Nb)`"
            raise InputError(f"the session key `{self._key}` is a long-term value", hint=hint)
        naming = [role for role in able if any(scheme.honest.of(name) is key for name in role.named)]
        return naming if len(naming) > 1 else able

    def _has(self, role: Role, term: Term, steps: int | None = None) -> bool:
        try:
            return self._narrated.value(term, role)[0] <= (len(role.actions) if steps is None else steps)
        except InputError:
            return False

    def cells(self) -> list[Cell]:
        found = [cell for holder in self._holders for cell in self._of_a_holder(holder)]
        found += [cell for role in self._roles for cell in self._of_a_user(role)]
        return sorted((cell for cell in found if cell.claims), key=lambda cell: list(ROWS).index(cell.row))

    def _of_a_holder(self, role: Role) -> Iterator[Cell]:
        key, peers = self._key, [each for each in self._holders if each is not role]
        secrecy: Goals = [(role, Property("secret", message=key))]
        agreed = [self._agreement(role, peer) for peer in peers]
        agreements: Goals = [(role, each) for each in agreed]
        beliefs: Goals = [
            (role, Believes(role.player, Believes(peer.player, self._goodness(role, peer)))) for peer in peers
        ]
        lasting = [each.name for each in self._narration.scheme.long_term if each.kind != IDENTITY]
        yield _cell("key_secrecy", role, secrecy)
        yield _cell("agreement", role, agreements)
        yield _cell("replay", role, [(role, replace(each, kind="injective agreement")) for each in agreed])
        yield _cell("belief", role, beliefs)
        yield replace(_cell("known_key", role, secrecy), leak=self._name_to_leak())
        yield _cell("forward_secrecy", role, secrecy, [*lasting, *self._keys], later=True)
        yield _cell("ephemeral_leak", role, secrecy, list(self._ephemeral()))
        yield _cell("key_compromise", role, agreements, self._own(role, SECRET, PASSWORD))

    def _goodness(self, role: Role, peer: Role) -> Formula:
        """A key that is good for two is had by nobody else but a server, so a third holder would spoil it."""
        users = [each.player for each in self._holders if each.player not in self._narration.servers]
        if set(users) <= {role.player, peer.player}:
            return SharedKey(role.player, self._key, peer.player)
        if len(users) == 2:
            return SharedKey(users[0], self._key, users[1])
        return Always(~Extracts(EVE, self._key))

    def _of_a_user(self, role: Role) -> Iterator[Cell]:
        if passwords := self.passwords(role.player):
            card, guesses = (
                self._own(role, SECRET),
                [Property("unguessable", message=each) for each in passwords],
            )
            peers = [each for each in self._holders if each is not role]
            yield _cell("theft", role, [(peer, self._agreement(peer, role)) for peer in peers], card)
            yield _cell("guessing", role, [(role, guess) for guess in guesses])
            yield _cell("guessing_after_theft", role, [(role, guess) for guess in guesses], card)
        if self._long_term(role.player, IDENTITY) and role.player not in self._narration.servers:
            yield _cell("anonymity", role, [(role, Property("anonymous", role.player))])
            yield _cell("tracing", role, [(role, Property("untraceable", role.player))])

    def passwords(self, role: Name) -> list[Name]:
        return self._long_term(role, PASSWORD)

    def _long_term(self, role: Name, *kinds: str) -> list[Name]:
        return [
            each.name
            for each in self._narration.scheme.long_term
            if each.kind in kinds and role in each.roles
        ]

    def _own(self, role: Role, *kinds: str) -> list[Term]:
        stored = [each.name for each in self._narration.scheme.stored if each.role is role.player]
        keys = [key for key in self._keys if role.player in walk(key)]
        return list(dict.fromkeys([*stored, *self._long_term(role.player, *kinds), *keys]))

    def _ephemeral(self) -> Iterator[Term]:
        for each in self._narration.generated:
            if each.kind in ("nonce", "keypair") and self._narrated.program.role(each.role.text):
                yield each.name
                if each.kind == "keypair":
                    yield Inverse(each.name)

    def _name_to_leak(self) -> Name:
        """The session key, or the name under which some role makes it."""
        scheme, key = self._narrated.scheme, self._key
        made = (name for role in self._roles for name in role.named if role.makes(name))
        alike = [name for name in made if scheme and scheme.honest.of(name) is scheme.honest.of(key)]
        return key if key in alike or not alike else alike[0]

    def _agreement(self, role: Role, peer: Role) -> Property:
        """On the key, unless the peer has none yet when it last sends.

        Then, for each generated value in the key, on each least part with it that both have, or else
        on a sum from which that part is unmasked.
        """
        steps = max(1, self._narrated.steps_before_the_end(peer, role))
        if self._has(peer, self._key, steps) and self._has(role, self._key):
            return Property("agreement", peer.player, self._key)
        scheme = self._narrated.scheme
        parts = list(walk(scheme.honest.of(self._key))) if scheme else [self._key]
        own = [scheme.honest.of(name) for name in role.named] if scheme else []
        sent = [scheme.honest.of(step.message) for step in self._narration.steps] if scheme else []
        halves = [each for each in walk(*own, *sent) if any(_is_half(each, whole) for whole in parts)]
        carriers = [each for each in (*parts, *halves) if not isinstance(each, Pair)]
        # A masked tuple goes by its name alone.
        carriers += [each for each in own if Piece in map(type, walk(each)) and set(leaves(each)) <= {*parts}]

        def shared(name: Name, values: Iterable[Term]) -> Iterator[Term]:
            least: set[Term] = set()
            for value in sorted((each for each in values if name in walk(each)), key=lambda each: each.size):
                written = self._as_written(value, role)
                is_new = least.isdisjoint(walk(value)) and Piece not in map(type, walk(written))
                if is_new and self._has(peer, written, steps) and self._has(role, written):
                    least.add(value)
                    yield written

        data: dict[Term, None] = {}
        for name in (each.name for each in self._narration.generated if each.name in parts):
            inner = {each for each in parts if name in walk(each)}
            masked = [each for each in own if any(inner & {*summands(field)} for field in leaves(each))]
            data.update(dict.fromkeys(list(shared(name, carriers)) or shared(name, masked)))
        return Property("agreement", peer.player, tuple_of(list(data)) if data else None)

    def _as_written(self, value: Term, role: Role) -> Term:
        """An honest value under the role's names, and in the file's notation."""
        scheme, program = self._narrated.scheme, self._narrated.program
        names = scheme.honest.first_names(role.named) if scheme else {}

        def visit(part: Term) -> Term:
            if part.children and part in names:
                return names[part]
            if isinstance(part, Encrypted) and program.constants.get(part.key) == FUNCTION:  # type: ignore[call-overload]
                return Applied(str(part.key), (visit(part.body),))
            return part.map(visit)

        return as_multiples(visit(value)) if program.writes_multiples else visit(value)


def _cell(
    row: str, role: Role, goals: Goals, revealed: Sequence[Term] | None = None, later: bool = False
) -> Cell:
    reveals = tuple(Reveal(term, later) for term in dict.fromkeys(revealed or ()))
    claims = []
    for number, (at, goal) in enumerate(goals, 1):
        name = f"{row}.{role.name}" + f".{number}" * (len(goals) > 1)
        text = show(goal) if isinstance(goal, Formula) else str(goal)
        claims.append(Stated(Claim(name, text, at=at.name), goal, None, reveals))
    return Cell(row, role.player, tuple(claims), reveals_nothing=revealed is not None and not revealed)


def _is_half(part: Term, whole: Term) -> bool:
    """Whether the whole has all the exponents, or all the summands, of the part."""
    is_alike = isinstance(part, Power | Sum) and type(whole) is type(part)
    return is_alike and set(part.children) <= set(whole.children)
