"""A scheme that cannot run, or that we cannot model, is refused at its line."""

import pytest

import smtlogic
from tests.support.compact import expanded, only_result

START = "roles U; server S; hash h; generator P; S has secret x; U has password PW; U stores B = h(U, x); "
START += "U generates nonce N; "
STEP = "1. U -> S: N, h(B, N); "


@pytest.mark.parametrize(
    ("lines", "culprit", "words"),
    [
        (
            "U computes V = h(B, N); 1. U -> S: N, V; S checks V = h(N, B)",
            "S checks",
            ["h(h(U, x), N)", "h(N, h(U, x))"],
        ),
        (f"U computes K = N ⊕ B; {STEP}S computes K = N ⊕ x", "S computes", ["two values", "`K`"]),
        ("U computes V = h(x, N); 1. U -> S: V", "U computes", ["does not have `x`"]),
        (
            "U computes V = h(PW, N); 1. U -> S: N, V; S checks V = h(PW, N)",
            "S checks",
            ["does not have `PW`"],
        ),
        (
            "U computes V = h(PW, N); 1. U -> S: N, V; S computes V* = h(PW, N); S checks V* = V",
            "S checks",
            ["does not have `PW`"],
        ),
        (f"{STEP}U computes B = h(B, N)", "U computes", ["update"]),
        (f"{STEP}U stores C = h(N)", "U stores C", ["new in each session"]),
        ("1. U -> S: N·P + B·P", "1. U", ["addition of points"]),
        ("1. U -> S: N, P^(N + 1)", "1. U", ["arithmetic on an exponent"]),
        (
            f"{STEP}U computes X = h(N)^PW; U computes Y = P^h(N); 2. U -> S: X, Y",
            "U computes Y",
            ["scalars"],
        ),
        ("1. U -> S: N·P, h(N)·PW", "1. U", ["scalar"]),
        ("1. U -> S: (U || N) ⊕ (B || N || N)", "1. U", ["tuples of 2 and 3 fields", "h(U, x)"]),
        (f"{STEP}claim c at U: secret B; >reveal y", "reveal", ["no `y` to reveal"]),
        (f"{STEP}claim c at U: unguessable B", "claim c", ["password"]),
    ],
)
def test_the_error_names_the_cause_and_the_line(lines, culprit, words):
    text = expanded(f"{START}{lines}; claim last at S: secret x")
    with pytest.raises(smtlogic.InputError) as caught:
        smtlogic.check(smtlogic.parse(text), instances=1)
    error = caught.value
    assert text.splitlines()[error.place.line - 1].strip().startswith(culprit)
    assert [word for word in words if word not in f"{error.message} {error.hint}"] == []


def test_a_value_that_is_only_taken_from_the_message_is_warned_of():
    lines = "U computes V = h(PW, N); 1. U -> S: N, V; S computes V = h(PW, N); claim c at S: alive U"
    result = only_result(START + lines, instances=1)
    assert result.verdict == "refuted"
    assert any("takes `V` as it arrives, unchecked" in each for each in result.warnings)


def test_a_declared_name_outranks_a_new_word():
    text = "roles stores, checks; function dec; stores generates nonce N; 1. stores -> checks: dec(N); "
    assert only_result(text + "claim c at stores: secret N", instances=1).verdict == "refuted"
