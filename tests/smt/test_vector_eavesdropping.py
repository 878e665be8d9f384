"""After one message of any form, the search must give Eve just what plain deduction does."""

import pytest

import smtlogic
from smtlogic.logic.algebra import INCREMENT, ZERO, power, xor
from smtlogic.logic.deduction import Deduction
from smtlogic.logic.messages import Encrypted, Inverse, Name, Pair, tuple_of
from smtlogic.logic.recipes import Held, Kitchen
from tests.support.compact import expanded
from tests.support.paths import generators

HEAD = (
    "roles A, B; distinct A, B; hash h; generator g; A has password PW; A generates nonce N, M, L; "
    "A generates keypair K; "
)
HASH, GENERATOR = Name("h"), Name("g")
HALVES = {"K": Name("K"), "inv(K)": Inverse(Name("K"))}
ATOMS = {**{each: Name(each) for each in ("N", "M", "L", "PW", "A")}, **HALVES, "0": ZERO}
PUBLIC = {HASH, GENERATOR, INCREMENT, Name("A"), Name("B")}


def opener(key):
    if key in HALVES.values():
        return next(each for each in HALVES.values() if each is not key)
    return Name("nobody's") if key is HASH else key


def atom(random, names="N M L PW N M L PW A K inv(K) 0"):
    name = random.choice(names.split())
    return name, ATOMS[name]


def field(random, depth):
    """As it is written, and in normal form."""
    if depth == 0 or random.random() < 0.2:
        return atom(random)
    (text, one), (other_text, other) = field(random, depth - 1), field(random, random.randrange(depth))
    name, exponent = atom(random, "N M L PW")
    base_text, base = random.choice(
        [
            ("g", GENERATOR),
            (f"(g^{name})", power(GENERATOR, [exponent])),
            (f"h({text})", Encrypted(one, HASH)),
        ]
    )
    (name, exponent), (key_text, key) = atom(random, "N M L PW"), atom(random, "N M PW K inv(K)")
    return random.choice(
        [
            (f"h({text})", Encrypted(one, HASH)),
            (f"{{{text}}}({other_text})", Encrypted(one, other)),
            (f"E_{{{key_text}}}({text}, {other_text})", Encrypted(Pair(one, other), key)),
            (f"({text} ⊕ {other_text})", xor(one, other)),
            (f"({base_text}^{name})", power(base, [exponent])),
            (f"(h({text}) + 1)", Encrypted(Encrypted(one, HASH), INCREMENT)),
            (f"({name} + 1)", Encrypted(exponent, INCREMENT)),
        ]
    )


def part(random):
    if random.random() < 0.6:
        return field(random, random.randint(0, 3))
    texts, values = zip(
        *(field(random, random.choice([0, 0, 1])) for _ in range(random.choice([2, 2, 3]))), strict=True
    )
    text, mask = field(random, random.randint(1, 2))
    return f"(({', '.join(texts)}) ⊕ {text})", xor(tuple_of(values), mask)


def deduction_of(values):
    deduction = Deduction(opener, PUBLIC.__contains__)
    for number, value in enumerate(values):
        deduction.learn(value, Held(number))
    return deduction


def is_guessable(values):
    right, wrong = (Kitchen([*values, Name(guess)], opener, junk=True) for guess in ("PW", "wrong"))
    tests = deduction_of([*values, Name("PW")]).tests()
    return any(right.passes(test) and not wrong.passes(test) for test in tests)


@pytest.mark.parametrize("random", generators(10))
def test_agrees_with_deduction(random):
    parts = [part(random) for _ in range(random.randint(2, 4))]
    secrets = [("N", Name("N")), ("M", Name("M")), field(random, 2), field(random, 1)]
    values = [value for _, value in parts]
    goals = {
        f"secret h({text})": deduction_of(values).recipe(Encrypted(each, HASH)) for text, each in secrets
    }
    goals["unguessable PW"] = is_guessable(values)
    lines = [f"A computes X{number} = {text}" for number, (text, _) in enumerate(parts)]
    lines += [f"1. A -> B: B, {', '.join(f'X{number}' for number in range(len(parts)))}", "B checks A != B"]
    lines += [f"claim c{number} at A: {goal}" for number, goal in enumerate(goals)]
    text = expanded(HEAD + "; ".join(lines))
    results = smtlogic.check(smtlogic.parse(text), instances=1, timeout=20)
    assert [each.verdict for each in results] == [
        "refuted" if each else "holds" for each in goals.values()
    ], text
