"""Verdicts on random schemes that must agree with each other."""

import re
from dataclasses import replace

import pytest

import smtlogic
from smtlogic.formats import door
from smtlogic.protocols.narrated_claims import Narrated
from smtlogic.smt.knowledge.joint_runs import Prunings
from smtlogic.smt.protocol_search import ProtocolSearch
from smtlogic.smt.solver import Session
from smtlogic.smt.vectors.likeness import SAME_COPIES
from tests.support.compact import expanded
from tests.support.paths import generators
from tests.support.random_protocols import random_exchange, random_goal, random_properties, some_claims
from tests.support.random_schemes import BELIEFS, PROPERTIES, random_claim, random_reveal, random_scheme

PATIENCE = 5  # seconds; a claim that takes longer is left out of the comparison
PRIVACY = "claim hidden: anonymous U\nclaim apart: untraceable U\n"
# The test of an unseen timestamp shows how the two encodings differ on these.
ABOUT_THE_TIMESTAMP = re.compile(r"(believes|knows).*(fresh|extract)\(.*\bT\b")
NEW_NAMES = {"U": "Zed", "S": "Alice", "N": "X1", "M": "Ne", "x": "Bob", "h": "Ke", "g": "X2", "PW": "PW_Eve"}


def verdicts(text, instances=2):
    return [
        result.verdict
        for result in smtlogic.check(smtlogic.parse(text), instances=instances, timeout=PATIENCE)
    ]


def outcomes(text, prunings=None, as_scheme=False):
    narration = door.narration(smtlogic.parse(text).blocks[0])
    questions = map(Narrated(narration, {"instances": 2}, as_scheme).question, narration.claims)
    return [ProtocolSearch(each, Session(PATIENCE), prunings).run() for each in questions]


def searched(text, prunings=None, as_scheme=False):
    return [each.verdict for each in outcomes(text, prunings, as_scheme)]


def assert_same(first, second, text):
    decided = [pair for pair in zip(first, second, strict=True) if "unknown" not in pair]
    assert decided and all(one == other for one, other in decided), f"{first} {second}\n{text}"


def scheme_and_claims(random):
    scheme = random_scheme(random, random.randint(2, 3), is_rich=random.random() < 0.6)
    return scheme, [random_claim(random, scheme, goals) for goals in (*[PROPERTIES] * 3, BELIEFS)]


def reversed_arguments(term):
    """Reversing the arguments of every hash can neither make nor mend a confusion between two."""
    if not isinstance(term, tuple):
        return term
    parts = [reversed_arguments(part) for part in term[1:]]
    return (term[0], *(parts[::-1] if term[0] in "h⊕" else parts))


@pytest.mark.parametrize("random", generators(2))
def test_the_two_styles_agree(random):
    scheme, claims = scheme_and_claims(random)
    goals = scheme.lines(claims) + PRIVACY
    texts = [scheme.steps_alone() + goals, scheme.written_out() + goals]
    assert_same(*map(verdicts, texts), texts[1])


@pytest.mark.parametrize("random", generators(2))
def test_no_pruning_changes_a_verdict(random):
    scheme, claims = scheme_and_claims(random)
    text = scheme.written_out() + scheme.lines(claims)
    assert_same(searched(text, Prunings(sources=False, symmetry=False)), searched(text), text)


@pytest.mark.parametrize("random", generators(3))
def test_both_encodings_agree_where_there_is_no_algebra(random):
    steps, roles, values = random_exchange(random, random.randint(2, 3))
    formulas = [
        f"at {random.choice(roles)}: {random_goal(random, depth, roles, values)}"
        for depth in (0, 1, 1, 2) * 2
    ]
    if "timestamp T" in steps:
        formulas = [each for each in formulas if not ABOUT_THE_TIMESTAMP.search(each)]
    claims = random_properties(random, steps, roles, values, 3)
    claims += [each.replace("claim c", "claim f") for each in some_claims(random, steps, formulas, 3)]
    reveals = [f"    reveal {when}{what}\n" for when in ("", "later ") for what in ("N", "sk(A)", "k(A, B)")]
    text = steps + "".join(each + random.choice([*reveals, *[""] * 12]) for each in claims)
    # Only the search without algebra lets an agent doubt which instance an unused value is for.
    noted = f"approximated: {SAME_COPIES}"
    as_scheme = [
        "unknown" if noted in each.notes else each.verdict for each in outcomes(text, as_scheme=True)
    ]
    assert_same(as_scheme, searched(text), text)


def test_a_belief_about_an_unused_value_says_what_is_left_out():
    steps = "roles A, B; A generates nonce N; A generates timestamp T; A -> B: {T}k(A, B); "
    text = expanded(steps + "claim unused at A: A believes fresh(N); claim used at A: A believes fresh(T)")
    assert searched(text) == ["refuted", "holds"]
    assert [each.notes for each in outcomes(text, as_scheme=True)] == [[f"approximated: {SAME_COPIES}"], []]


def test_only_in_a_scheme_may_an_unseen_timestamp_be_an_old_nonce():
    text = expanded(
        "roles A, B; A generates nonce N; B generates timestamp T; "
        "A -> B: {N, A}k(A, B); B -> A: {T, N}k(A, B); "
        "claim unseen at B: B believes A believes fresh(T); claim seen at A: A believes fresh(T)"
    )
    assert searched(text) == ["holds", "holds"]
    assert searched(text, as_scheme=True) == ["refuted", "holds"]


@pytest.mark.parametrize("random", generators(2))
def test_names_the_order_of_fields_and_an_unused_step_change_nothing(random):
    scheme, claims = scheme_and_claims(random)
    text = scheme.steps_alone() + scheme.lines(claims)
    expected = verdicts(text)
    assert_same(verdicts(re.sub(r"\w+", lambda word: NEW_NAMES.get(word[0], word[0]), text)), expected, text)
    unused = "roles V, R\nconstant idle\nV -> R: idle\n"
    assert_same(verdicts(scheme.steps_alone() + unused + scheme.lines(claims)), expected, text)
    scheme.definitions["S"]["C"] = reversed_arguments(scheme.definitions["S"]["C"])
    scheme.steps = [
        (sender, [replace(each, cover=reversed_arguments(each.cover)) for each in fields[::-1]])
        for sender, fields in scheme.steps
    ]
    claims = [replace(each, term=reversed_arguments(each.term)) for each in claims]
    assert_same(verdicts(scheme.steps_alone() + scheme.lines(claims)), expected, text)


@pytest.mark.parametrize("random", generators(2))
def test_a_larger_bound_or_another_reveal_loses_no_attack(random):
    scheme, claims = scheme_and_claims(random)
    text = scheme.written_out() + scheme.lines(claims)
    more = [replace(each, reveals=(*each.reveals, random_reveal(random, scheme))) for each in claims]
    revealing, at_two = scheme.written_out() + scheme.lines(more), verdicts(text)
    histories = zip(verdicts(text, 1), at_two, verdicts(text, 3), strict=True)
    for history in (*histories, *zip(at_two, verdicts(revealing), strict=True)):
        decided = [each for each in history if each != "unknown"]
        assert decided == sorted(decided, key=["vacuous", "holds", "refuted"].index), revealing
