import json
import shutil
import subprocess

import pytest

import smtlogic
from smtlogic.protocols.features import ROWS
from tests.support.compact import expanded
from tests.support.paths import ROOT

LOGIN = ROOT / "models" / "card-login.ban"
STATION = ROOT / "models" / "station-to-station.ban"
SCHEME = LOGIN.read_text(encoding="utf-8").partition("\nclaim")[0]


@pytest.fixture(scope="module")
def table():
    return {each.claim: each for each in smtlogic.assess(smtlogic.load(LOGIN))}


def test_every_row_of_a_scheme_with_a_card(table):
    failing = {"forward_secrecy", "ephemeral_leak", "key_compromise", "theft", "guessing_after_theft"}
    failing |= {"anonymity", "tracing"}
    assert {(each.feature.row, each.verdict) for each in table.values()} == {
        (row, "refuted" if row in failing else "holds") for row in ROWS
    }
    assert "PW" in table["theft.U"].feature.statements[0]


def test_the_statements_of_a_cell_get_its_verdict_when_pasted(table):
    for name, cell in table.items():
        if cell.feature.role == "U":
            spec = smtlogic.parse("\n".join([SCHEME, *cell.feature.statements]))
            assert [each.verdict for each in smtlogic.check(spec)] == [cell.verdict], name


def test_every_failure_replays(table):
    examples = [each.counterexample for each in table.values() if each.verdict == "refuted"]
    assert len(examples) == 10
    assert all(smtlogic.replay(each.model_dump()).confirmed for each in examples)


def test_each_file_has_a_column_and_only_a_holds_has_a_tick(command, tmp_path):
    page, fragment = tmp_path / "table.html", tmp_path / "table.tex"
    flags = ["--claim", "key_secrecy", "--claim", "guessing", "--instances", 1, "--brief"]
    ran = command("assess", LOGIN, STATION, *flags, "--html", page, "--latex", fragment)
    head, secrecy, *rest = ran.out.splitlines()
    guessing = next(line for line in rest if line.startswith("guessing "))
    assert head.split()[:2] == ["CardLogin", "StationToStation"]
    assert (secrecy.count("∅"), guessing.count("∅"), guessing.count("–")) == (4, 1, 1)
    assert "✓" not in secrecy + guessing
    assert all("StationToStation" in each.read_text() for each in (page, fragment))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_table_compiles(command, tmp_path):
    command("assess", LOGIN, "--claim", "guessing", "--claim", "tracing", "--latex", tmp_path / "table.tex")
    (tmp_path / "paper.tex").write_text(r"\documentclass{article}\begin{document}\input{table}\end{document}")
    ran = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "paper.tex"], cwd=tmp_path, capture_output=True, check=False
    )
    assert ran.returncode == 0, ran.stdout[-1000:]


def test_a_cell_that_runs_out_of_time_is_unknown(command):
    ran = command("assess", LOGIN, "--claim", "belief.S", "--timeout", 0.001, "--json")
    assert (ran.status, [each["verdict"] for each in json.loads(ran.out)["results"]]) == (3, ["unknown"])


def test_jobs_change_nothing(command):
    arguments = ["assess", LOGIN, "--claim", "theft", "--claim", "key_compromise"]
    assert command(*arguments, "--jobs", 2).out == command(*arguments).out


@pytest.mark.parametrize(
    ("text", "flags", "advice"),
    [
        (SCHEME.replace("session key SK", ""), [], "write `session key SK`"),
        (SCHEME, ["--claim", "forward_secrcy"], "forward_secrecy"),
        (expanded("roles A, B; A, B share secret K; 1. A -> B: A; session key K"), [], "new in each session"),
    ],
)
def test_bad_input_says_what_to_write(command, write, text, flags, advice):
    ran = command("assess", write(text), *flags)
    assert ran.status == 2
    assert advice in ran.err


def test_a_published_scheme_whose_sums_may_loop(shared):
    spec = smtlogic.load(shared / "acceptance" / "published" / "turkanovic2014.ban")
    assert [each.verdict for each in smtlogic.assess(spec, claims="key_secrecy.Sn")] == ["refuted"]


@pytest.mark.parametrize("third", ["server G", "roles G"])
def test_a_third_holder_does_not_spoil_the_key(third):
    text = f"roles A, B; {third}; distinct A, B, G; G generates key K; 1. G -> A: {{1, A, B, G, K}}k(A, G); "
    text += "2. G -> B: {2, A, B, G, K}k(B, G); 3. A -> G: {3, A}K; 4. B -> G: {4, B}K; session key K"
    results = smtlogic.assess(smtlogic.parse(expanded(text)), claims="belief.G", instances=3)
    assert [each.verdict for each in results] == ["holds"]


@pytest.mark.parametrize("scalar", ["a", "h(a || r)", "a·r"])
@pytest.mark.parametrize(
    ("sent", "shown"), [("U computes X = {0}·P; 1. U -> S: X", "X"), ("1. U -> S: {0}·P", "·P")]
)
def test_agreement_is_on_whatever_carries_a_value_into_the_key(scalar, sent, shown):
    text = (
        "roles U; server S; hash h; generator P; U, S share secret K; U has secret r; U generates nonce a; "
    )
    text += "S generates nonce b; " + sent + ", h(K); S computes SK = h(b·{0}·P); "
    text += "2. S -> U: b·P, h(K, b·P, {0}·P); session key SK"
    (result,) = smtlogic.assess(smtlogic.parse(expanded(text.format(scalar))), claims="agreement.S")
    assert (result.verdict, result.goal.endswith(shown), "{" in result.goal) == ("refuted", True, False)


def test_a_leaked_key_pair_is_leaked_whole():
    text = "roles A, B; hash h; A generates keypair T; B generates nonce M; 1. A -> B: T ⊕ h(k(A, B)), h(T); "
    text += "B computes SK = h(M, T); 2. B -> A: {M}T; session key SK"
    (result,) = smtlogic.assess(smtlogic.parse(expanded(text)), claims="ephemeral_leak.A")
    assert result.verdict == "refuted"


def test_a_cell_with_nothing_to_reveal_says_so():
    text = "roles A, B; A generates key K; 1. A -> B: {K}k(A, B); session key K"
    (result,) = smtlogic.assess(smtlogic.parse(expanded(text)), claims="ephemeral_leak.A")
    assert (result.verdict, result.notes) == ("holds", ["the scheme has nothing of this kind to reveal"])


def test_agreement_is_on_a_part_of_a_sum_in_the_key():
    text = "roles U; server S; hash h; U, S share secret K; U has secret r; U generates nonce a; "
    text += (
        "S generates nonce b; U computes X = a ⊕ r; 1. U -> S: X ⊕ h(K), h(K, 1); S computes SK = h(X ⊕ b); "
    )
    text += "2. S -> U: b ⊕ h(K, X), h(K, b, X); session key SK"
    (result,) = smtlogic.assess(smtlogic.parse(expanded(text)), claims="agreement.S")
    assert (result.verdict, result.goal) == ("refuted", "agreement with U on X")


@pytest.mark.parametrize(
    ("first", "key", "data"),
    [
        ("A computes X = a·P; A computes V = h(a, K, 1); 1. A -> B: X, V, h(K, X, 2)", "b·X, V", "X, V"),
        ("A computes X = (r, r) ⊕ h(a); 1. A -> B: X, h(K, A)", "X, b", "X"),
        ("A computes X = (r, r) ⊕ h(a); 1. A -> B: X, h(K, A)", "X ⊕ b", "X"),
        ("A computes X = a ⊕ r ⊕ h(K); 1. A -> B: X, h(K, A)", "X ⊕ h(K) ⊕ b", "X"),
    ],
)
def test_agreement_before_the_key_covers_each_way_in_which_a_value_enters_it(first, key, data):
    scheme = (
        "roles A, B; distinct A, B; hash h; generator P; A, B share secret K; A has secret r; "
        f"A generates nonce a; B generates nonce b; {first}; B computes SK = h({key}, K); "
        f"2. B -> A: b, h(SK, K); A computes SK = h({key}, K); session key SK"
    )
    (cell,) = smtlogic.assess(smtlogic.parse(expanded(scheme)), claims=["agreement.B"], instances=2)
    assert cell.feature.statements[0].endswith(f"with A on {data}") and cell.verdict == "refuted"
