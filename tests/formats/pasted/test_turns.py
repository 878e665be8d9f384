"""Nothing is assumed that the author did not assume, and no part of a message is lost."""

import pytest

import smtlogic
from tests.formats.pasted.test_reading import START, lines, notes, read

NO_GOALS = START.removeprefix("Goals\nG1: B |≡ X\n")


@pytest.mark.parametrize(
    ("proof", "labels"),
    [
        ("Based on the above assumptions and rules, the scheme is analysed.\nB |≡ #(X)\nB |≡ X", "9 10"),
        ("According to the freshness rule and the assumptions:\nB |≡ #(X)\nB |≡ X", "9 10"),
        ("Based on the assumptions, we have the following results:\nR1: B |≡ #(X)\nR2: B |≡ Y", "R1 R2"),
        ("Security Evaluation\nB1: B |≡ #(X)\nB2: B |≡ X", "B1 B2"),
        ("V1: B |≡ #(X)\nV2: B |≡ X", "V1 V2"),
        ("Now\nB |≡ A |≡ X (4)\nB |≡ X (5)", "4 5"),
        ("Finally,\nB |≡ X", "9"),
        ("Now we need to prove the goal.\nV1: B |≡ #(X)", "V1"),
        ("According to M1, we have\nA3: B ◁ {N, X}K\nA4: B |≡ #(X)\nA5: B |≡ X", "A3 A4 A5"),
        (
            "Using the rules and the assumptions, the steps are as follows.\nA3: B |≡ #(X)\nA4: B |≡ X",
            "A3 A4",
        ),
        ("Based on the assumptions, we get\nA3: B |≡ #(X)", "A3"),
        ("By the freshness rule\nA3: B |≡ #(X)\nS1: B |≡ X", "A3 S1"),
        ("The freshness rule gives A3: B |≡ #(X), and so A4: B |≡ X.", "A3 A4"),
        ("These assumptions yield\nB |≡ #(X) (A3)\nB |≡ X (A4)", "A3 A4"),
        ("A3: B |≡ A |~ X (by A1, M1)\nA4: B |≡ #(X)", "A3 A4"),
        ("A3: B |≡ #(X) (by A2 and the freshness rule)\nA4: B |≡ X", "A3 A4"),
        ("Demostración\nA3: B |≡ #(X)\nA4: B |≡ A |≡ X\nA5: B |≡ X", "A3 A4 A5"),
        ("Proof\nA3: B |≡ #(X)\nA4: B |≡ X", "A3 A4"),
        ("Proof\nA3: B ◁ N\nA4: B |≡ X (by assumption A2)", "A3 A4"),
        ("Given these assumptions, the following beliefs hold:\nV1: B |≡ #(X)", "V1"),
        ("On receiving M1, B is convinced of the following:\n(3) B |≡ #(X)\n(4) B |≡ X", "3 4"),
        ("## Discharging the assumptions\nThe freshness rule yields\nB |≡ #(X)", "10"),
        ("## Proof\n### Invoking the hypotheses\nB |≡ #(X)", "10"),
        ("Proof\nS1: B ◁ N\nWith the above assumptions:\nB |≡ X", "S1 11"),
        ("Proof\nS1: B ◁ N\nUsing the BAN logic rules:\nB |≡ X", "S1 11"),
        ("Proof\nBAN logic rules\nB |≡ #(Nb)", "10"),
        ("Proof\nA3: B |≡ #(X) (from A2)\nA4: B |≡ X", "A3 A4"),
        ("Proof\nH1: B |≡ X (Goal 1)", "H1"),
        ("Proof\nS1: B |≡ Y ⟹ S2: B |≡ Z", "S1 S2"),
        ("Proof\n1) B |≡ Y 2) B |≡ Z 3) B |≡ X", "1 2 3"),
        ("Rules\nR1: P |≡ #(X) / P |≡ #(X, Y)\nProof\nB |≡ #(N, X) (R1)\nB |≡ X (Rule 2)", "11 12"),
        ("Proof\nA3: B ◁ N\nA4: B |≡ #(X)\nA5: B |≡ X", "A3 A4 A5"),
        ("## Final beliefs\n- B |≡ #(X)\n- B |≡ X", "9 10"),
        ("Demostración\nB |≡ #(X)\nB |≡ X", "9 10"),
        ("For message 1:\nB |≡ #(X)\nB |≡ X", "9 10"),
        ("After message 1:\nB ◁ {N, X}K\nB |≡ #(X)", "9 10"),
        ("## Consequences of the assumptions\n- B |≡ #(X)", "9"),
        ("Proof\nB ◁ {N, X}K (M1)\n⇒ B |≡ A |~ X by A1\n⇒ B |≡ A |≡ X by A2\n⇒ B |≡ X", "10 11 12"),
        ("Proof\nMessage 1:\nB ◁ {N, Y}K", "10"),
        ("Proof\nMessage 1: A → B: {N, X}K\nS1: B |≡ X", "S1"),
        ("Proof\nS1: B ◁ N\nWe cannot derive B |≡ A |≡ Y. It is not possible to prove B |≡ Y.", "S1"),
        ("Proof\nSince SK = h(N), by the session key rule S5: B |≡ A ↔SK B", "S5"),
        ("Proof\nV1: B ◁ N\nThis leads to V2: B ◁ X\nBy V7: B ◁ Y", "V1 V2 11"),
        ("Proof\nAssertion 1: B ◁ N\nB ◁ X (Result 2)", "Assertion1 Result2"),
        ("Proof\n$$\\label{one}\\frac{B |≡ #(N), B ◁ N}{B |≡ #(N, X)}$$", "one"),
    ],
)
def test_a_line_is_never_assumed_or_lost(proof, labels):
    protocol = read(f"{START}{proof}\n")
    assert [line.label for line in protocol.lines] == labels.split()
    assert (list(protocol.assume), len(protocol.claims), len(protocol.steps)) == (["A1", "A2"], 1, 1)


@pytest.mark.parametrize(
    "goals",
    [
        "What we need to show\nB |≡ X\nB |≡ Y",
        "## Expected results\n- B |≡ X\n- B |≡ Y\n## Logical steps\n- B |≡ #(X)",
        "Security requirements\nR1: B |≡ X\nR2: B |≡ Y",
        "The scheme is secure if it achieves B |≡ X and B |≡ Y.",
        "Theorem 1. B |≡ X.\nProof. By A2, B |≡ #(N, X).\nLemma 2 (Trust): B |≡ Y",
    ],
)
def test_a_goal_is_never_assumed(goals):
    protocol = read(f"{NO_GOALS}{goals}\n")
    assert [str(claim.goal) for claim in protocol.claims] == ["B believes X", "B believes Y"]
    assert list(protocol.assume) == ["A1", "A2"]


@pytest.mark.parametrize(
    ("more", "note"),
    [
        ("For the client:\nC1: A |≡ #(X)", ""),
        ("Finally, B trusts A:\nB |≡ A ⇒ X", ""),
        ("Since B made it itself,\nB |≡ #(X) (3)", "though it reads like a conclusion"),
        ("B |≡ X", "though it is also the goal G1"),
        ("### Server\n3. B |≡ X", "though it is also the goal G1"),
        ("### Others\n3. B |≡ X\n## Proof\n- B ◁ N", "though it is also the goal G1"),
        ("The sender is expected to choose it well:\nB |≡ A ⇒ X", ""),
    ],
)
def test_assumptions_may_go_on_after_prose(more, note):
    protocol = read(f"{START}{more}\n")
    assert (len(protocol.assume), note in notes(protocol), bool(protocol.notes)) == (3, True, bool(note))


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("ID, C1, T1 : ⟨N⟩K", "(ID, C1, T1, <N>K)"),
        ("{N}K; {X}K; T1", "({N}K, {X}K, T1)"),
        ("T1, (N, Y)K", "(T1, mac(K, N, Y))"),
        ("N^*, R^{*}, T_i^{*}, U^*", "(N*, R*, Ti*, U*)"),
        ("T1, (Y, Z)", "(T1, Y, Z)"),
        ("T1, Auth, {N}K", "(T1, Auth, {N}K)"),
        ("<N>_{A ↔K B}, (N)_{A ⇌K B}, {N}_{↦Ka A}", "(<N>K, mac(K, N), {N}Ka)"),
    ],
)
def test_a_message_is_read_whole(written, wanted):
    assert str(read(f"{START}M2: B → A: {written}\n").steps[1].message) == wanted


def test_a_sight_has_the_fields_that_are_named_like_messages():
    protocol = read("M1: A → B: ID, M1, M2\nM2: B → A: X\nA1: B |≡ #(N)\nProof\nS1: B ◁ ID, M1, M2\n")
    assert str(protocol.lines[0].formula) == "B sees (ID, M1, M2)"


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("B |≡ (N, X) is fresh", "B believes fresh(N, X)"),
        ("B believes fresh N", "B believes fresh(N)"),
        ("B |≡ X, i.e., the reading is good", "B believes X"),
        (r"$B |≡ A \buildrel {S}K \over \longleftrightarrow B$", "B believes A <-SK-> B"),
        (r"$B |≡ A \underleftrightarrow{SK} B$", "B believes A <-SK-> B"),
    ],
)
def test_a_line_is_read_as_it_was_printed(written, wanted):
    assert lines(f"Proof\nS1: {written}\n") == [("S1", wanted, "")]


def test_a_principal_that_ends_a_formula_is_no_second_subject():
    assert len(read(f"{START}B |≡ A ↔h(X) B, A |≡ #(X)\n").assume) == 4


@pytest.mark.parametrize(
    "text",
    [
        "M2: B → A: {N}K\n{X}K",
        "M2: B → A: T, [N]K",
        "M2: B → A: {N}→K A",
        "A3: A and B |≡ #(N)",
        "B |≡ #N, X",
        "S1: B bel A said X",
        "S1: B |Ξ X",
        "S1: B |≡ A ⊢ X",
    ],
)
def test_a_part_that_may_belong_to_a_formula_is_not_dropped(text):
    with pytest.raises(smtlogic.InputError):
        read(f"{START}{text}\n")


@pytest.mark.parametrize(
    ("text", "assumed", "labels"),
    [
        ("P1: B |≡ #(N)\nProof\nP2: B |≡ A |~ X\nP3: B |≡ #(X)", "P1", "P2 P3"),
        ("A1: B |≡ #(N)\nProof\nS1: B ◁ N\nA2: B |≡ A |≡ X\nA3: B |≡ A ⇒ X\nS2: B |≡ X", "A1 A2 A3", "S1 S2"),
        ("S1: S |≡ #(N)\nProof\nS2: S |≡ #(X)", "S1", "S2"),
        ("(1) B |≡ #(N)\n(2) B |≡ #(Y)\n(1) B |≡ #(X)\n(2) B |≡ X", "A1 A2", "1 2"),
        ("B |≡ #(N)\nProof\nB ◁ N\nWe need the following assumption:\nB |≡ #(X)\nB |≡ X", "A1 A2", "6 9"),
        ("B |≡ #(N)\nProof\nSuppose that B |≡ #(Y) and B |≡ #(Z). Then B |≡ X.", "A1 A2 A3", "6"),
    ],
)
def test_labels_that_go_on_counting_do_not_make_assumptions(text, assumed, labels):
    protocol = read(f"Goals\nG1: B |≡ X\nAssumptions\n{text}\n")
    assert (list(protocol.assume), [line.label for line in protocol.lines]) == (
        assumed.split(),
        labels.split(),
    )


@pytest.mark.parametrize("before", ["", "(3) B ◁ N\n"])
@pytest.mark.parametrize(
    "sentence",
    [
        "Considering the assumptions, we obtain:",
        "Given the assumptions and the freshness rule:",
        "According to the rules and the initial assumptions, the main steps are as follows:",
        "Taking the assumptions into account, we go on as follows:",
        "The assumptions are used as follows:",
        "Since we assume that N is fresh, we get:",
        "By what we assumed above, the following holds:",
        "No further assumptions are needed for the last step:",
        "The idealized messages then give us:",
    ],
)
def test_in_the_proof_to_speak_of_the_assumptions_adds_none(before, sentence):
    protocol = read(f"{START}Proof\n{before}{sentence}\n(4) B |≡ #(X)\n")
    assert (list(protocol.assume), protocol.lines[-1].label) == (["A1", "A2"], "4")


@pytest.mark.parametrize("before", ["", "S1: B ◁ N\n"])
@pytest.mark.parametrize(
    "sentence",
    ["We also assume:", "One more assumption is required:", "The assumptions on X are as follows:"],
)
def test_in_the_proof_a_sentence_may_add_assumptions(before, sentence):
    protocol = read(f"{START}Proof\n{before}{sentence}\nP1: B |≡ #(X)\nThen\nV1: B |≡ #(X, Y)\n")
    assert (list(protocol.assume), protocol.lines[-1].label) == (["A1", "A2", "P1"], "V1")
    assert "P1 is added during the proof" in notes(protocol)


@pytest.mark.parametrize(
    "words",
    [
        "The analysis rests on the following beliefs about nonces:",
        "Key derivation",
        "B can verify its own nonces, as follows:",
        "B obtains it from a good generator:",
        "Along with the above assumptions, we also need:",
    ],
)
def test_words_among_the_assumptions_do_not_start_a_proof_whose_title_comes_later(words):
    protocol = read(f"{START}{words}\nB |≡ #(X)\nProof\nS1: B ◁ N\n")
    assert (len(protocol.assume), [line.label for line in protocol.lines]) == (3, ["S1"])


def test_a_later_part_of_the_proof_does_not_make_assumptions_of_the_first():
    protocol = read(f"{START}Derivation of freshness\nB |≡ #(X)\nProof of the first goal\nB |≡ X\n")
    assert (len(protocol.assume), len(protocol.lines)) == (2, 2)


@pytest.mark.parametrize(
    ("text", "line", "what"),
    [
        (f"{START}A3: B |≡ X", 8, "the goal G1"),
        (f"{NO_GOALS}A3: B |≡ X\nGoals\nG1: B |≡ X", 6, "the goal G1"),
        (f"{NO_GOALS}A3: B |≡ X\nGoals\nG1: B |≡ X and A |≡ X", 6, "part of the goal G1"),
        (f"{START}Proof\nS1: B ◁ N\nWe assume that A3: B |≡ (X, Y)", 10, "the goal G1"),
        ("M1: A -> B: N\nA3: B believes X\nG1: B believes X", 2, "the goal G1"),  # a valid spec, too
    ],
)
def test_an_assumed_goal_is_always_a_warning(text, line, what):
    (result,) = smtlogic.prove(smtlogic.parse(text, file="paper.txt"))
    wanted = f"A3, at line {line}, was taken as an assumption, though it is also {what}"
    assert any(warning.startswith(wanted) for warning in result.warnings)


@pytest.mark.parametrize(
    ("prose", "is_noted"), [("", False), ("We also assume:\n", False), ("B obtains a ticket:\n", True)]
)
def test_a_sight_or_a_saying_may_be_assumed_but_is_noted_after_other_prose(prose, is_noted):
    protocol = read(f"{START}{prose}A3: B ◁ {{Y}}K\nA4: B |≡ S |~ Y\n")
    assert list(protocol.assume) == ["A1", "A2", "A3", "A4"]
    assert notes(protocol).count("reads like a conclusion") == 2 * is_noted


def test_a_heading_over_goals_outweighs_their_labels():
    protocol = read(f"{NO_GOALS}Authentication goals\nA3: B |≡ X\nA4: B |≡ Y\n")
    assert ([claim.name for claim in protocol.claims], list(protocol.assume)) == (["A3", "A4"], ["A1", "A2"])


def test_under_a_heading_of_two_lists_only_labels_decide():
    assert len(read("## Goals and assumptions\nG1: B |≡ X\nA1: B |≡ Y\n").claims) == 1
    with pytest.raises(smtlogic.InputError, match="not clear whether"):
        read("## Goals and assumptions\nB |≡ X\nB |≡ Y\n")


def test_a_sight_that_a_pdf_has_garbled_is_refused_with_the_cause():
    with pytest.raises(smtlogic.InputError) as raised:
        read(f"{START}Proof\nS1 : B C (N, X)K\nA3: GW |≡ #(N)\nS2 : GW C (N, X)K\n")
    assert ["`C` for `◁`" in error.hint for error in raised.value.errors] == [False, True]


def test_a_message_in_words_is_noted():
    assert "Message2, at line 8, states no BAN formula" in notes(read(START + "Message 2: B sends {N}K to A"))


def test_a_line_that_is_announced_is_not_cited():
    proof = "Proof\nD1: B ◁ N\nD2 and D3 are obtained from D1.\nD2: B ◁ X\nD3: B ◁ Y\n"
    assert not read(START + proof).notes


@pytest.mark.parametrize(
    ("rest", "is_doubted"),
    [
        ("A3: B |≡ #(X) [freshness rule]\nS1: B |≡ X", True),
        ("Now we analyse the protocol.\nA3: B |≡ #(X)\nBy the nonce verification rule\nA4: B |≡ X", True),
        ("From A2 we get\nA3: B |≡ #(X)\nProof\nS1: B |≡ X", True),
        ("By the freshness rule and A2, we obtain the following.\nA3: B |≡ #(X)\nProof\nS1: B |≡ X", True),
        ("A3: B |≡ A ⇒ X (used with A1 in the jurisdiction rule)\nBy that rule we get\nA4: B |≡ X", True),
        ("A1 and A2 are obtained at registration.\nA3: B |≡ #(M)\nProof\nS1: B |≡ X", False),
        ("Assumption A2 implies that B has a clock.\nA3: B |≡ #(M)\nProof\nS1: B |≡ X", False),
    ],
)
def test_the_last_assumption_is_doubted_only_if_the_proof_may_start_there(rest, is_doubted):
    protocol = read(START + rest)
    assert len(protocol.assume) == 3
    assert ("A3, at line" in notes(protocol)) is is_doubted
