"""What users' files do that Scyther's own do not. The verdicts and labels are those that Scyther gives."""

import json

import pytest

import smtlogic


def protocol(sent="{n}k(I, R)", declarations="", initiator="", responder=""):
    return f"""{declarations}
protocol p(I, R) {{
  role I {{ fresh n: Nonce; {initiator} send_!1(I, R, {sent}); claim_i1(I, Secret, n); }}
  role R {{ {responder} }}
}}"""


def checked(text, **arguments):
    return smtlogic.check(smtlogic.parse(text), instances=2, **arguments)


def refusal(text):
    with pytest.raises(smtlogic.InputError) as caught:
        smtlogic.parse(text)
    return caught.value


@pytest.mark.parametrize(
    ("sent", "verdict"),
    [
        ("{n}k", "holds"),
        ("{n}sk", "holds"),
        ("{n}pk", "refuted"),
        ("{n}h(k, I), {n}k(I, R)", "holds"),
        ("{n}k, {k}pk(R)", "refuted"),
        ("{n}k, k", "refuted"),
    ],
)
def test_a_bare_key_function_is_a_constant_and_gets_a_warning(sent, verdict):
    (result,) = checked(protocol(sent, "hashfunction h;"))
    assert result.verdict == verdict
    assert "alone is not" in result.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        protocol("{n}k(I, R), k"),
        protocol("{n}pk(R), sk"),
        protocol("{n}k(I, R), h(k)", "hashfunction h;", "", "var T; recv_!1(I, R, h(T)); send_!2(R, I, T);"),
        protocol(declarations="compromised k;"),
        protocol("{n}pk(R)", "const sk: Function; inversekeys(pk, sk);"),
    ],
)
def test_a_key_function_that_could_give_away_long_term_keys_is_refused(text):
    assert "not supported" in refusal(text).message


@pytest.mark.parametrize("sent", ["{n}k(I, R)", "{n}{I, R}k", "{n}k(n)"])
def test_an_applied_key_function_gets_no_warning(sent):
    assert checked(protocol(sent))[0].notes == []


@pytest.mark.parametrize(
    ("declarations", "verdict", "warning"),
    [
        ("const f: Function; const f: Function;", "refuted", None),
        ("hashfunction f, f; hashfunction f;", "holds", None),
        ("hashfunction f; const f: Function;", "holds", None),
        ("const f: Function; hashfunction f;", "holds", "it is a public hash function"),
        ("secret f: Nonce; const f: Nonce;", "refuted", "it is a public constant of type Nonce"),
        ("const f: Nonce; secret f: Nonce;", "refuted", "it is a public constant of type Nonce"),
        ("secret f: Nonce; secret f: Data;", "holds", "it is a secret constant of type Data"),
    ],
)
def test_a_name_that_is_declared_twice(declarations, verdict, warning):
    (result,) = checked(protocol("f(n)", declarations))
    assert result.verdict == verdict
    assert warning in result.notes[0] if warning else not result.notes


@pytest.mark.parametrize(
    ("declarations", "verdict"),
    [
        ("const m: Nonce; var m: Nonce;", "vacuous"),
        ("var m: Nonce; fresh m: Nonce;", "holds"),
        ("var m: Nonce; var m: Data;", "vacuous"),
        ("var m: Data; var m: Nonce;", "holds"),
    ],
)
def test_the_first_declaration_gives_the_kind_and_the_last_the_type(declarations, verdict):
    text = protocol(responder=f"{declarations} recv_!1(I, R, {{m}}k(I, R)); claim(R, Alive);")
    result = checked(text)[1]
    assert result.verdict == verdict
    assert "`m` is declared twice in role R" in result.warnings[0]


def test_a_type_cannot_change_once_it_has_been_relied_on():
    error = refusal(protocol(responder="var A: Agent; recv_!1(I, R, pk(A)); var A: Nonce;"))
    assert "declared twice" in error.message


def test_a_role_that_hides_a_name_gets_a_warning():
    (result,) = checked(protocol("{n}t", "const t: Nonce;", "fresh t: Nonce;"))
    assert (result.verdict, len(result.notes)) == ("holds", 1)
    assert "`t` of role I hides the global one" in result.notes[0]
    assert "hides the built-in one" in checked(protocol(initiator="fresh k: Nonce;"))[0].notes[0]


@pytest.mark.parametrize(
    ("declarations", "initiator", "cause"),
    [
        ("macro m = (x, I);", "", "`x` is not declared, in the macro `m` (line 1)"),
        ("macro inner = x; macro m = {inner}n;", "", "in the macro `inner` (line 1), in the macro `m`"),
        ("macro m = (x, I);", "var x: Nonce;", "`x` has no value here, in the macro `m`"),
        ("macro m = pk(x);", "var x;", "`pk` of a ticket is not supported, in the macro `m`"),
    ],
)
def test_an_error_in_a_macro_points_at_its_use(declarations, initiator, cause):
    error = refusal(protocol("n, m", declarations, initiator))
    assert cause in error.message
    assert error.place.line == 3
    assert error.place.text[error.place.column - 1 :].startswith("m)")


UNCLAIMED = """protocol p(I, R) {
  role I { fresh a, b: Nonce; var c, never: Nonce; fresh d: Nonce;
    send_1(I, R, {a, b, I}pk(R)); match(c, a); %s }
  role R { var a, b: Nonce; recv_1(I, R, {a, b, I}pk(R)); }
}
protocol @helper(H) { role H { fresh x: Nonce; send_!9(H, H, x); } }
"""


def listed(ran):
    return {each["claim"]: (each["goal"], each["verdict"]) for each in json.loads(ran.out)["results"]}


def test_a_file_with_no_claims_gets_a_hint(command, write):
    ran = command("check", write(UNCLAIMED % "", "p.spdl"))
    assert ran.status == 2
    assert "--auto-claims" in ran.err


def test_automatic_claims_replace_the_written_ones_and_replay(command, write, tmp_path):
    file = write(UNCLAIMED % "claim_I2(I, Secret, d);", "p.spdl")
    ran = command("check", file, "-a", "--max-runs=2", "--json", "--dump", tmp_path / "out")
    authentication = ["Alive", "Weakagree", "Niagree", "Nisynch"]
    verdicts = ["refuted", "refuted", "holds", "holds"]
    assert listed(ran) == {
        "I.I3": ("Secret d", "holds"),
        "I.I4": ("Secret b", "holds"),
        "I.I5": ("Secret a", "holds"),
        "I.I7": ("Secret c", "holds"),
        **{f"I.I{at}": pair for at, pair in enumerate(zip(authentication, verdicts, strict=True), 8)},
        "R.R1": ("Secret b", "refuted"),
        "R.R2": ("Secret a", "refuted"),
        **{f"R.R{at}": (kind, "refuted") for at, kind in enumerate(authentication, 3)},
    }
    assert "`never` never gets a value" in ran.out
    assert [command("replay", each).status for each in (tmp_path / "out").iterdir()] == [0] * 8


def test_dropped_claims_with_no_label_take_up_one_label_as_in_scyther():
    text = 'option "-a"; protocol p(I) { role I { claim(I, Alive); claim(I, Alive); } }'
    assert [each.claim for each in checked(text)] == ["I.I2", "I.I3", "I.I4", "I.I5"]


@pytest.mark.parametrize(
    ("option", "flags", "claims"),
    [
        ("", ["--auto-claims", "--filter=p,R3"], ["R.R3"]),
        ("--filter=p,R2 -a", [], ["R.R2"]),
        ("--auto-claims --filter p,gone", ["--filter", "p,R1"], ["R.R1"]),
        ("", ["--filter=q"], ["A.q1"]),
    ],
)
def test_filter(command, write, option, flags, claims):
    other = "protocol q(A) { role A { claim_q1(A, Alive); } }"
    file = write(UNCLAIMED % "claim(I, Alive);" + f'{other} option "{option}";', "p.spdl")
    assert list(listed(command("check", file, "--max-runs=1", "--json", *flags))) == claims


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--filter=pp", "no protocol `pp`"),
        ("--filter=p,i2", "no claim `i2`"),
        ("--match=1", "`--match=1`, which allows only basic type flaws, is not supported"),
        ("--match=7", "`--match=7` is not supported"),
    ],
)
def test_a_bad_switch_is_refused_by_name(command, write, flag, cause):
    ran = command("check", write(protocol(), "p.spdl"), flag)
    assert ran.status == 2
    assert cause in ran.err
    assert cause in refusal(protocol(declarations=f'option "{flag}";')).message


@pytest.mark.parametrize("flag", ["--auto-claims", "--filter=P"])
def test_scythers_switches_are_refused_for_our_own_language(command, write, flag):
    ran = command("check", write("theory P\nprops p\nclaim c: p"), flag)
    assert ran.status == 2
    assert ".spdl" in ran.err


@pytest.mark.parametrize(
    ("option", "flags", "verdict"),
    [
        ("", [], "holds"),
        ("", ["--match=2"], "refuted"),
        ("", ["-m2"], "refuted"),
        ("--match=2", [], "refuted"),
        ("-m 2", [], "refuted"),
        ("--untyped", [], "refuted"),
        ("--match=2", ["--match=0"], "holds"),
    ],
)
def test_match(command, write, option, flags, verdict):
    echo = "var x: Data; recv_!1(I, R, {x}k(I, R)); send_!2(R, I, x);"
    file = write(protocol(declarations=f'option "{option}";', responder=echo), "p.spdl")
    assert listed(command("check", file, "--max-runs=2", "--json", *flags))["I.i1"][1] == verdict


def with_key_pair(initiator, responder, kind="Key"):
    return f"""usertype Key;
protocol p(I, R) {{
  role I {{ fresh pub, priv: {kind}; inversekeys(pub, priv); fresh n: Nonce; {initiator} }}
  role R {{ var x: {kind}; fresh m: Nonce; {responder} }}
}}"""


LOCKS_FOR_I = "recv_1(I, R, {x, R}sk(I)); send_!2(R, I, {m}x); claim(R, Secret, m);"


@pytest.mark.parametrize(("kind", "types"), [("Key", "checked"), ("Ticket", "checked"), ("Key", "none")])
@pytest.mark.parametrize(
    ("initiator", "responder", "verdict"),
    [
        ("send_!1(I, R, pub, {n}pub); claim(I, Secret, n);", "", "holds"),
        ("send_!1(I, R, priv, {n}pub); claim(I, Secret, n);", "", "refuted"),
        ("send_!1(I, R, pub, {n}priv); claim(I, Secret, n);", "", "refuted"),
        ("send_1(I, R, {pub, R}sk(I));", LOCKS_FOR_I, "holds"),
        ("send_1(I, R, {pub, R}sk(I)); send_!3(I, R, priv);", LOCKS_FOR_I, "refuted"),
        ("send_1(I, R, {priv, R}sk(I)); send_!3(I, R, pub);", LOCKS_FOR_I, "refuted"),
        ("send_1(I, R, pub);", LOCKS_FOR_I.replace("{x, R}sk(I)", "x"), "refuted"),
        (
            "send_1(I, R, {priv}k(I, R), pub);",
            "recv_1(I, R, {x}k(I, R)); send_!2(R, I, {m}x); claim(R, Secret, m);",
            "refuted",
        ),
    ],
)
def test_a_fresh_key_pair(initiator, responder, verdict, kind, types):
    (result,) = checked(with_key_pair(initiator, responder, kind), options={"types": types})
    assert result.verdict == verdict
    assert "Scyther ignores this pairing" in result.warnings[0]
    if result.counterexample:
        stored = json.loads(result.counterexample.model_dump_json())
        assert smtlogic.replay(stored).confirmed
    if result.counterexample and result.counterexample.system.inverses:
        stored["system"]["inverses"] = {}
        with pytest.raises(smtlogic.ReplayError, match="inverse keys"):
            smtlogic.replay(stored)


def test_what_a_fresh_key_pair_cannot_do_is_refused():
    assert "inverse already" in refusal(with_key_pair("inversekeys(pub, n);", "")).message
    assert "not supported" in refusal(with_key_pair("", "inversekeys(x, m);")).message
    with pytest.raises(smtlogic.InputError, match="fresh key pair"):
        checked(with_key_pair("send_!1(I, R, n);", ""), goals="I believes fresh(n)")


@pytest.mark.parametrize(
    ("match", "free", "named"),
    [
        ("match(xor(n, I), xor(I, n));", "vacuous", "holds"),
        ("match(h(exp(exp(I, n), R)), h(exp(exp(I, R), n)));", "vacuous", "holds"),
        ("match(h(n), xor(h(n), I, I));", "vacuous", "holds"),
        ("var V; match(xor(V, h(I)), xor(h(I), n)); send_!0(I, R, V);", "vacuous", "refuted"),
        ("var V; match(xor(V, I), xor((n, n), R)); send_!0(I, R, V);", "refuted", None),
        ("var V; match(xor(V, I), xor(n, I)); send_!0(I, R, V);", "refuted", "refuted"),
    ],
)
def test_a_match_does_not_take_a_sum_or_a_power_apart_by_its_form(match, free, named):
    text = protocol(declarations="hashfunction h, xor, exp;", initiator=match)
    assert checked(text)[0].verdict == free
    assert not named or checked(text, options={"algebra": "named"})[0].verdict == named


def test_with_algebra_eve_opens_a_ciphertext_that_only_a_match_built():
    text = """const xor: Function; protocol p(I, R) { role R { } role I { fresh n, m, s: Nonce; var y: Nonce;
        match(y, {n}s); send_!1(I, R, y, xor(s, m), m); claim(I, Secret, n); } }"""
    assert checked(text, options={"algebra": "named"})[0].verdict == "refuted"


def test_with_algebra_a_ticket_in_a_sum_is_said_to_be_no_tuple():
    responder = "var T; recv_!1(I, R, {T}k(I, R)); send_!2(R, I, xor(T, I));"
    text = protocol("{n, I}k(I, R)", "hashfunction xor;", responder=responder)
    (result,) = checked(text, options={"algebra": "named"})
    assert "approximated: a learnt value that a role adds or cuts is never a tuple" in result.notes


def test_with_algebra_a_key_function_in_a_ticket_is_refused():
    declarations = "hashfunction xor; secret f: Function; const g: Function; inversekeyfunctions(f, g);"
    initiator = "var F; recv_!0(R, I, {F}k(I, R));"
    text = protocol("{n}F(I), xor(I, R)", declarations, initiator, "send_!0(R, I, {f}k(I, R));")
    assert checked(text)[0].verdict == "refuted"
    with pytest.raises(smtlogic.InputError, match="a learnt function"):
        checked(text, options={"algebra": "named"})
