import gzip

import numpy as np
import pytest
from helpers import INF, INSTANCES, near, nl_text, to_binary
from hypothesis import given, settings
from hypothesis import strategies as st

from muriqui_cli import ModelError, OptionError, solve
from muriqui_cli.ampl import expressions, source
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.model.problem import OrderedSet

MODEL = nl_text(
    [(0, 4), (-INF, INF), (0, 5)],
    "o54 3 v3 o5 o1 v1 n1.5 n2 o44 o16 v2",
    [("o0 v0 v2", 1, 3.5), ("o0 v3 v1", -INF, 6)],
    integers=1,
    extra="S4 1 note\n0 0.5\nS0 1 priority\n2 7\nx1\n0 1.25\nd1\n0 2",
    defined=["o5 o1 v0 n2 n2"],
)
OPTIMUM = np.exp(-1)  # at x = (2, 1.5, 1)


def fingerprint(path):
    problem = read_model(path).problem
    arrays = problem.lower, problem.upper, problem.integer, problem.row_lower, problem.row_upper
    values = problem.functions.values(np.linspace(0.3, 0.9, problem.width))
    return [array.tolist() for array in (*arrays, values, np.nan_to_num(problem.start, nan=-7))]


def test_the_sample_model_has_its_known_optimum(write):
    assert solve(write(MODEL)).objective == near(OPTIMUM)


SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "latin-1 comments": lambda text: text.replace("\n", "\t# d\xe9j\xe0 \x85 vu\n").encode("latin-1"),
    "blank lines": lambda text: (text + "\n \n\r\n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "little-endian": lambda text: to_binary(text, "<"),
    "big-endian": lambda text: to_binary(text, ">"),
    "short opcodes": lambda text: to_binary(text, "<", "z"),
    "long integers": lambda text: to_binary(text, ">", "h"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_saved_form_reads_as_the_clean_file(write, form):
    assert fingerprint(write(SAVED_AS[form](MODEL), "other.nl")) == fingerprint(write(MODEL))


@pytest.mark.parametrize("name", ["MODEL.NL", "model.nl.gz", "mon modèle.nl"])
def test_a_stub_finds_its_file(write, name):
    path = write(gzip.compress(MODEL.encode()) if name.endswith("gz") else MODEL, name)
    assert solve(source.stub_of(path)).objective == near(OPTIMUM)


def test_integrality_follows_the_variable_order(write):
    lines = nl_text([(0, 9)] * 10).splitlines()
    lines[4], lines[6] = "4 6 2", "1 2 1 1 1"
    problem = read_model(write("\n".join(lines))).problem
    assert np.flatnonzero(problem.integer).tolist() == [1, 3, 5, 7, 8, 9]
    assert problem.upper[7] == 1


def test_names_come_from_col_and_row_files_in_any_encoding(write):
    write("débit\r\nb\r\nc[1,'x y']\r\n".encode("latin-1"), "model.col")
    write("first\nsecond\ncost\n".encode("utf-16"), "model.row")
    problem = read_model(write(MODEL)).problem
    assert problem.variable_names == ["débit", "b", "c[1,'x y']"]
    assert (problem.row_names, problem.objective_name) == (["first", "second"], "cost")


def test_a_stale_col_file_is_ignored_with_a_warning(write):
    write("a\nb\n", "model.col")
    model = read_model(write(MODEL))
    assert model.problem.variable_names[0] == "_svar[1]"
    assert "model.col" in model.warnings[0]


def test_objno_picks_the_objective(write):
    text = nl_text([(1, 4)], "o0 v0 n10").replace("1 0 1 0 0", "1 0 2 0 0") + "O1 1\nv0\n"
    path = write(text)
    assert [solve(path, objno=number).objective for number in (None, 1, 2, 0)] == [11, 11, 4, 0]
    with pytest.raises(OptionError, match="2 objective"):
        solve(path, objno=3)


@pytest.mark.parametrize(
    ("expression", "name"),
    [("o13 v0", "floor"), ("o4 v0 n2", "mod"), ("o35 o22 v0 n1 n0 n1", "if-then-else"), ("o57 v0 n0", "round")],
)
def test_without_rewriting_jumps_are_refused_by_name_and_row(write, expression, name):
    write("fine\nculprit\ncost\n", "model.row")
    with pytest.raises(ModelError, match=f"line .*culprit.*'{name}'.*rewrite=1"):
        solve(write(nl_text([(0, 1)], rows=[("v0", 0, 1), (expression, 0, 1)])), rewrite=0)


@pytest.mark.parametrize(
    ("term", "least"),
    [
        ("o35 n1 n0 o39 v0", -2),
        ("o35 n0 o39 v0 n0", -2),
        ("o35 n1 o2 n0 o39 v0 o39 o16 v0", 0),
        ("o20 n1 o39 v0", -1),
        ("o70 3 n1 n0 o43 v0", -2),
        ("o72 n0 o39 v0 n1", -1),
    ],
)
def test_only_an_evaluated_argument_has_a_domain(write, term, least):
    result = solve(write(nl_text([(-2, 3)], objective=f"o0 v0 {term}")))
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, abs=1e-6))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("C0\no0\nv0\nv2", "F0 1 1 bessel\nC0\nf0 1\nv0", "row 0.*imported function.*bessel"),
        ("r\n0 1 3.5", "r\n5 1 2", "1 complementarity constraints of the header's 0"),
        ("O0 0", "L0\no24\nv0\nn0\nO0 0", "logical constraint index 0 is out of range"),
        ("v2\nC1", "v9\nC1", r"line \d+: variable index 9 is out of range"),
        ("v2\nC1", "v-1\nC1", "index -1 is out of range"),
        ("n1.5", "nNaN", r"line \d+: NaN"),
        ("n1.5", "n1,5", "expected a number"),
        ("n1.5", "n1_5", "expected a number"),
        ("0 1 3.5", "0 nan 3.5", "NaN"),
        ("J0 3\n0 0", "J0 3\n0 inf", "infinite"),
        ("J0 3\n0 0", "J0 3\n0 -1e308", "counts as infinite"),
        ("n1.5", "o2\nn1e90\nn1e90", "undefined or infinite"),
        ("J0 3\n0 0", "J0 3\n1 0", "given twice"),
        ("n1.5", "o3\nn1\nn0", "undefined"),
        ("C1", "C0", "row 0 is given twice"),
        ("3 2 1 0 0", "4 2 1 0 0", r"line \d+"),
        ("6 3\n", "7 3\n", "6 Jacobian entries.*7"),
        ("k2\n2\n4", "k2\n1\n4", "k segment"),
        ("o44", "o99", "unknown operator"),
        ("3 2 1 0 0", "99999999999 2 1 0 0", "more than the limit"),
        ("3 2 1 0 0", "9000000 2 1 0 0", "cannot fit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(write, old, new, message):
    assert old in MODEL
    with pytest.raises(ModelError, match=message):
        read_model(write(MODEL.replace(old, new, 1)))


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("var x >= 0;\nminimize cost: x;\n", "ampl -og"),
        ("Minimize\n obj: x\nSubject To\n c: x >= 1\nEnd\n", "LP or MPS"),
        ("Variables x, z;\nEquations e;\ne.. z =e= x;\n", "GAMS"),
        ("", "empty"),
    ],
)
def test_other_formats_get_a_hint(write, text, hint):
    with pytest.raises(ModelError, match=hint):
        read_model(write(text))


def test_every_truncation_is_refused_with_a_place(write):
    lines = MODEL.splitlines(keepends=True)
    binary = to_binary(MODEL, "<")
    for content in [*("".join(lines[:k]) for k in range(len(lines))), *(binary[:k] for k in range(2, len(binary)))]:
        with pytest.raises(ModelError, match=r"(line|byte) \d+"):
            read_model(write(content))
    with pytest.raises(ModelError, match="gzip"):
        read_model(write(gzip.compress(MODEL.encode())[:-20]))


def test_size_and_nesting_limits(write, monkeypatch):
    monkeypatch.setattr(expressions, "MAX_NESTING", 50)
    with pytest.raises(ModelError, match="nested deeper"):
        read_model(write(nl_text([(0, 1)], "o16 " * 60 + "v0")))
    monkeypatch.setattr(source, "MAX_BYTES", 1 << 20)
    for content, message in ((gzip.compress(b"g" * (2 << 20)), "decompresses"), (b"g" * (2 << 20), "is more than")):
        with pytest.raises(ModelError, match=message):
            read_model(write(content))


@pytest.mark.parametrize(
    ("expression", "optimum"),
    [("o0 n1 " * 30_000 + "o5 v0 n2", 30_001), ("o39 o0 n2 " * 1200 + "o16 v0", None), ("o15 " * 3000 + "v0", 1)],
    ids=["sum", "roots", "abs"],
)
def test_deep_expressions_need_no_recursion(write, expression, optimum):
    result = solve(write(nl_text([(1, 2)], expression, integers=1, maximize=optimum is None)))
    assert (result.status, result.objective) == ("optimal", near(optimum or 2))


def test_shared_defined_variables_do_not_blow_up(write):
    doubling = ["o5 v0 n2", *(f"o0 o44 o16 v{k} o2 n0.5 v{k}" for k in range(1, 200))]
    problem = read_model(write(nl_text([(0, 1)], "v200", defined=doubling))).problem
    value = 0.25
    for _ in range(199):
        value = np.exp(-value) + value / 2
    assert problem.functions.values(np.array([0.5]))[-1] == pytest.approx(value)


@pytest.mark.parametrize(
    ("suffixes", "expected"),
    [
        ("S0 3 sosno\n0 -2\n1 -2\n2 -2\nS4 3 ref\n0 3\n1 1\n2 2", OrderedSet(2, (1, 2, 0))),
        ("S0 2 sosno\n0 5\n3 5\nS4 1 ref\n0 1", OrderedSet(1, (3, 0))),
        ("S0 4 sos\n0 17\n1 17\n2 17\n3 18\nS4 2 sosref\n1 1\n2 2", OrderedSet(2, (0, 1, 2))),
        ("S0 3 sos\n0 1\n1 1\n2 1\nS4 2 sosref\n1 1\n2 2", OrderedSet(2, (0, 1, 2))),
    ],
)
def test_ordered_sets_come_from_suffixes(write, suffixes, expected):
    assert read_model(write(nl_text([(0, 1)] * 4, extra=suffixes))).problem.ordered_sets == (expected,)


SEEDS = [MODEL.encode(), to_binary(MODEL, "<"), (INSTANCES / "layout_two.nl").read_bytes()]
PIECES = [b"", b"\n", b"0", b"-", b"9", b"e99", b"o", b"v", b"\xff", b"n0\n", b"99999999999"]


@settings(max_examples=250)
@given(
    st.sampled_from(SEEDS), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 2), st.sampled_from(PIECES)), max_size=3)
)
def test_mutated_files_give_a_result_or_a_refusal(tmp_path_factory, content, edits):
    for place, removed, inserted in edits:
        position = int(place * len(content))
        content = content[:position] + inserted + content[position + removed :]
    path = tmp_path_factory.getbasetemp() / "mutant.nl"
    path.write_bytes(content)
    try:
        outcome = solve(path, time_limit=0.3).status
    except ModelError as error:
        outcome = "refused" if str(error).startswith(str(path)) else "unexplained"
    assert outcome in ("optimal", "infeasible", "unbounded", "unproven", "limit", "refused")
