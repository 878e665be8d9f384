"""Small schemes whose verdicts hang on one law, one reveal or one kind of test."""

import pytest

import smtlogic
from smtlogic.smt.knowledge.joint_runs import Prunings
from smtlogic.smt.protocol_search import ProtocolSearch
from smtlogic.smt.solver import OutOfResources, Session
from smtlogic.verdicts.checking import checks
from smtlogic.verdicts.tasks import Settings
from tests.support.compact import expanded, only_result

PAIR = "roles A, B; distinct A, B; hash h; generator g; "
ORACLE = (
    "roles A; server S; hash h; generator g; A generates nonce x, y; S generates nonce M, L, s; "
    "A computes X = g^x; A computes Y = {}; 0. S -> A: L; 1. A -> S: X, Y, h(k(A, S), Y); "
    "2. S -> A: h(X^s), M ⊕ h((Y^s)^L); claim c at S: secret M"
)
ATTACKS = {
    "two exponents are swapped": PAIR
    + "A, B share secret K; A generates nonce x, N; B generates nonce y; A computes X = g^x; "
    "1. A -> B: X, N; B computes Y = g^y; B computes V = h(K, (X^y)^N); 2. B -> A: Y, V; "
    "A checks V = h(K, (Y^x)^N); claim c at A: agreement with B on N",
    "two powers that must differ": PAIR
    + "A generates nonce x; B generates nonce y, z; 1. A -> B: g^x; B computes Y = g^y; B computes Z = g^z; "
    "2. B -> A: Y, Z; A checks Y != g; A checks Z != g; A checks Y != Z; A computes SK = h(Y^x, Z^x); "
    "claim c at A: secret SK",
    "a guess is tested by raising both sides": PAIR
    + "A, B share password PW; A generates nonce x, N; 1. A -> B: N, (g^x)^PW, (g^x)^N; "
    "claim c at A: unguessable PW",
    "a guess is tested with a power of Eve's": PAIR
    + "A, B share password PW; A generates nonce x; B generates nonce y; 1. A -> B: g^x; B checks g^x != g; "
    "2. B -> A: (g^y)^PW, (g^x)^y; claim c at B: unguessable PW",
    "a base is a sent power, raised": ORACLE.format("g^y"),
    "a base is a sent hash, raised": ORACLE.format("h(y)"),
    "a compound key is written as a subscript": PAIR
    + "A generates nonce N, M; 1. A -> B: N, E_{h(N || A)}(M); claim c at A: secret M",
    "a summand contains its own sum": PAIR
    + "A, B share secret K; A generates nonce N; A computes X = h(N) ⊕ K; A computes Y = X ⊕ N; "
    "1. A -> B: X, Y; B checks X = h(X ⊕ Y) ⊕ K; B checks Y != X; claim c at B: agreement with A on X",
    "one who doubts has a card for another role": PAIR
    + "server G; G has secret K; A has password PW; A stores C = h(A, K) ⊕ h(PW); A generates nonce N; "
    "1. A -> B: N; 2. B -> A: h(k(A, B), N); claim c at A: A believes B believes A said N",
    "a joined mask is opened": PAIR
    + "A generates nonce N, M, L; 1. A -> B: (L, A) ⊕ {N}M, L, M; claim c at A: secret N",
    "a joined mask is raised": PAIR
    + "A generates nonce x, L, y; 1. A -> B: (L, A) ⊕ g^x, L, y; A computes SK = h((g^x)^y); "
    "claim c at A: secret SK",
    "a joined mask opens a ciphertext": PAIR
    + "A generates keypair K; A generates nonce N; 1. A -> B: (B, A) ⊕ inv(K), {N}K; claim c at A: secret N",
    "a joined mask is opened with a guess": PAIR
    + "A has password PW; A generates nonce N, L; 1. A -> B: (L, A) ⊕ {N}PW, L, h(N); "
    "claim c at A: unguessable PW",
    "a mask is joined with a guess, and opened": PAIR
    + "A has password PW; A generates nonce N, M; 1. A -> B: (PW, A) ⊕ {N}M, M, h(N); "
    "claim c at A: unguessable PW",
    "a guess gives a sum of masks": PAIR
    + "A has password PW; A generates nonce N, M, L; 1. A -> B: (M, A) ⊕ L ⊕ N, {N ⊕ L}PW; "
    "claim c at A: unguessable PW",
    "a ciphertext gives a sum of masks": PAIR
    + "A generates nonce N, M, L, K; 1. A -> B: (B, A) ⊕ h(M), (N, K) ⊕ h(K), {h(M) ⊕ h(K)}L, L; "
    "claim c at A: secret N",
    "a guess opens a zero": PAIR
    + "A has password PW; A generates nonce N; 1. A -> B: {N, 0}PW; claim c at A: unguessable PW",
    "a guess is hashed with a zero": PAIR
    + "A has password PW; 1. A -> B: h(PW, 0); claim c at A: unguessable PW",
    "a number is counted up twice": PAIR
    + "A generates nonce N; 1. A -> B: N, (0 + 1) + 1; claim c at A: secret N",
    "a field of a masked tuple becomes a mask": PAIR
    + "A, B share secret K; A generates nonce X, Y; B generates nonce M; 1. A -> B: (X, Y) ⊕ h(K); "
    "2. B -> A: (M, B) ⊕ X; claim c at B: alive A",
    "a mask is used twice": PAIR
    + "A, B share secret K; A generates nonce N, M; 1. A -> B: N, N ⊕ K, M ⊕ K; claim c at A: secret M",
}


@pytest.mark.parametrize("name", ATTACKS)
def test_an_attack_is_found_and_replays(name):
    result = only_result(ATTACKS[name], instances=2)
    assert result.verdict == "refuted"
    assert smtlogic.replay(result.counterexample.model_dump()).confirmed


def test_a_larger_bound_keeps_the_attack_that_needs_a_piece_in_a_mask():
    result = only_result(ATTACKS["a field of a masked tuple becomes a mask"], instances=3)
    assert (result.verdict, result.bounds["instances"]) == ("refuted", 3)


def test_a_role_that_finishes_only_with_a_piece_in_a_mask_is_not_blocked_at_a_larger_bound():
    text = (
        "roles A, B; server S, T; distinct A, B; hash h; A, B share secret K; A generates nonce X, Y; "
        "B generates nonce M; 1. S -> T: h(k(S, T)); 2. T -> A: h(k(T, A)); 3. A -> B: (X, Y) ⊕ h(K); "
        "4. B -> A: (M, B) ⊕ X; claim c at B: secret K"
    )
    assert only_result(text, instances=3).verdict == "holds"


def test_a_password_that_is_in_no_message_cannot_be_guessed():
    text = (
        "roles U; server S; hash h; generator g; S has secret x; U, S share password PW; "
        "U generates nonce L, a; "
        "S generates nonce M; U has identity ID; S stores ID; publish Ps = g^x; U stores C = h(U, x); "
        "U -> S: g^a, L ⊕ ID; S -> U: M ⊕ (g^x)^a ⊕ C, h(h(M, g^a), (g^a)^L); claim c at S: unguessable PW"
    )
    assert only_result(text, instances=2).verdict == "holds"


TRANSPORT = "roles A, B; distinct A, B; A generates nonce N; B generates key K; 1. A -> B: {A, B, N}sk(A); "
TRANSPORT += "2. B -> A: {{A, N, K}sk(B)}pk(A); "
ONE_TIME_KEY = (
    "roles A, B; distinct A, B; A generates keypair T; B generates key K; 1. A -> B: {1, B, T}sk(A); "
)
ONE_TIME_KEY += "2. B -> A: {{2, A, T, K}sk(B)}T; "


@pytest.mark.parametrize("goal", ["secret K", "A believes A <-K-> B"])
@pytest.mark.parametrize(
    ("steps", "reveal", "verdict"),
    [
        (TRANSPORT, "reveal later sk(B)", "holds"),
        (TRANSPORT, "reveal sk(B)", "refuted"),
        (TRANSPORT, "reveal later sk(A)", "refuted"),
        (ONE_TIME_KEY, "reveal later sk(A), sk(B)", "holds"),
        (ONE_TIME_KEY, "reveal inv(T)", "refuted"),
    ],
    ids=range(5),
)
def test_reveals_without_algebra(steps, reveal, goal, verdict):
    assert only_result(f"{steps}claim c at A: {goal}; >{reveal}", instances=2).verdict == verdict


def test_a_reveal_is_for_its_claim_if_indented_and_otherwise_for_all():
    def verdicts(indent):
        text = expanded(f"{TRANSPORT}claim c at A: secret K; claim d at A: secret K; {indent}reveal sk(A)")
        return [each.verdict for each in smtlogic.check(smtlogic.parse(text), instances=2)]

    assert verdicts(">") == ["holds", "refuted"]
    assert verdicts("") == ["refuted", "refuted"]


@pytest.mark.parametrize(
    "text",
    [
        expanded(
            "roles A, B; hash xor; A generates nonce M, K; 1. A -> B: xor(M, K), K; claim c at A: secret M"
        ),
        "hashfunction XOR; protocol p(I, R) { role I { fresh m, n: Nonce; "
        "send_!1(I, R, XOR(m, n), n); claim(I, Secret, m); } }",
        "hashfunction exp; const g; protocol p(I, R) { role I { fresh x, n: Nonce; "
        "send_!1(I, R, exp(g, x), n); claim(I, Secret, exp(exp(g, n), x)); } }",
    ],
    ids=["narration", "xor", "exp"],
)
def test_a_function_gets_the_laws_of_its_name_only_when_asked(text):
    spec = smtlogic.parse(text)
    (free,) = smtlogic.check(spec, instances=1)
    (named,) = smtlogic.check(spec, instances=1, options={"algebra": "named"})
    assert (free.verdict, named.verdict) == ("holds", "refuted")
    assert smtlogic.replay(named.counterexample.model_dump()).confirmed


def test_an_attack_that_there_was_no_time_to_tidy_is_confirmed(monkeypatch):
    def no_time(*_):
        raise OutOfResources("time ran out")

    monkeypatch.setattr(ProtocolSearch, "_wishes", no_time)
    text = (
        "roles U, Sn; server G; hash h; generator P; U has identity ID; U, G share secret KU; "
        "Sn, G share secret KS; U generates nonce a, Nu; Sn generates nonce b; U generates timestamp T; "
        "U computes X = a·P; 1. U -> G: ID, T, {Nu, X}h(KU, ID), h(Sn, U, KU, X, Nu, T); "
        "2. G -> Sn: ID, {Nu, X}h(KS, ID), h(Sn, U, KS, Nu, X, 2); Sn computes SK = h(b·X, Nu); "
        "3. Sn -> U: b·P, h(b·P, Nu, X); claim c at Sn: Sn believes U believes Sn <-SK-> U"
    )
    result = only_result(text, instances=3)
    assert smtlogic.replay(result.counterexample.model_dump()).confirmed


RELAY = "roles A, B; server S; distinct A, B; hash h; A generates nonce N, M; "
RELAYED = [
    ("1. A -> S: {B, N}k(A, S); 2. S -> B: N ⊕ h(A, k(B, S))", "holds"),
    ("1. A -> S: {B, N}k(A, S); 2. S -> B: N ⊕ h(k(B, S))", "refuted"),
    ("1. A -> S: B, {N}k(A, S); 2. S -> B: N ⊕ h(k(B, S))", "refuted"),
    ("1. A -> S: {B, N}pk(S); 2. S -> B: N ⊕ h(k(B, S))", "refuted"),
    ("1. A -> S: {B, N ⊕ M, M}k(A, S); 2. S -> B: N ⊕ M, {M}k(B, S)", "holds"),
    ("1. A -> S: {B, N ⊕ M, M}k(A, S); 2. S -> B: N ⊕ M, M", "refuted"),
]


@pytest.mark.parametrize(("steps", "verdict"), RELAYED)
@pytest.mark.parametrize("erases", [True, False])
def test_a_relayed_value_is_worth_what_its_ciphertext_held(steps, verdict, erases):
    spec = smtlogic.parse(expanded(f"{RELAY}{steps}; claim c at A: secret N"))
    (check,) = checks(spec, Settings(bounds={"instances": 3}))
    assert ProtocolSearch(check.question, Session(), Prunings(sources=erases)).run().verdict == verdict


def test_two_runs_get_their_strings_though_a_value_is_a_piece_in_one():
    text = "roles U; server S; hash h; U, S share password PW; U generates nonce N, L; S generates nonce M; "
    text += "1. U -> S: (N, L) ⊕ PW; 2. S -> U: {M}(U ⊕ L); 3. U -> S: h(PW, M); S computes SK = h(N, L, M); "
    text += "claim c at U: U believes S believes U <-SK-> S"
    assert only_result(text, instances=2).verdict == "refuted"
