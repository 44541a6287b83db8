"""Files as people save them give the same values as clean ones; unclear ones are refused, naming the flag."""

import json
import re
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairdiv_client import InputError, read, read_values

EXPECTED = {"Ana": {"piano": Fraction(2401, 2), "café": 60}, "Björn": {"piano": 120, "café": 3000}}
CLEAN = "agent,piano,café\nAna,1200.5,60\nBjörn,120,3000\n"
AS_JSON = '{"Ana": {"piano": 1200.5, "café": 60}, "Björn": {"café": 3e3, "piano": 120}}'
SAME = {
    "clean.csv": CLEAN,
    "tabs.tsv": CLEAN.replace(",", "\t"),
    "german.csv": "Name;piano;café\nAna;1.200,50 €;60,00 €\nBjörn;120,00 €;3.000,00 €\n",
    "french.csv": "sep=;\n;piano;café\nAna;1\u202f200,5;60\nBjörn;120;3 000\n",
    "dollars.csv": 'heir,piano,café\nAna,"$1,200.50",$60\nBjörn,$120,"$3,000"\n',
    "swiss.csv": "heir;piano;café\nAna;CHF 1'200.50;60\nBjörn;120;3'000\n",
    "percent.csv": "agent,piano,café\nAna,120050%,6000%\nBjörn,12000 %,300000%\n",
    "bom.csv": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf16.txt": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16-no-mark.csv": CLEAN.encode("utf-16-be"),
    "windows.csv": CLEAN.encode("cp1252"),
    "decomposed.csv": CLEAN.replace("é", "e\u0301"),
    "titles.csv": "The estate,,\nValued on:,2024-01-31,\n,,\n" + CLEAN + "\nSource: the heirs,,\n",
    "spaces.csv": ",,,\n, agent , piano ,café\xa0,\n\n,Ana , 1200.5,60 ,\n\n,Björn,120,3000,\n",
    "totals.csv": "agent,piano,café,Total\nAna,1200.5,60,1260.5\nBjörn,120,3000,3120\nSUM,1320.5,3060,\n",
    "unlabelled-totals.csv": CLEAN + ",1320.5,3060\n",
    "indexed.csv": ",agent,piano,café,Notes\n0,Ana,1200.5,60,keen\n1,Björn,120,3000,\n",
    "names-last.csv": "piano,café,heir\n1200.5,60,Ana\n120,3000,Björn\n",
    "objects-down.csv": "Item,Ana,Björn\npiano,1200.5,120\ncafé,60,3000\n",
    "from-r.csv": '"piano","café"\n"Ana",1200.5,60\n"Björn",120,3000\n',
    "table.md": "| | piano | café |\n|---|--:|--:|\n| Ana | 1200.5 | 60 |\n| Björn | 120 | 3000 |\n",
    "long.csv": "Value,Item,Person\n1200.5,piano,Ana\n60,café,ANA\n120,Piano,Björn\n3000,café,Björn\n4380.5,,Total\n",
    "long-bare.csv": "Ana,piano,1200.5\nAna,café,60\nBjörn,piano,120\nBjörn,café,3000\n",
    "dicts.json": AS_JSON,
    "fairpyx.json": '{"valuations": '
    + AS_JSON
    + ', "item_capacities": {"piano": 1, "café": 1}, "agent_conflicts": {}}',
    "records.json": '[{"agent": "Ana", "piano": 1200.5, "café": 60}, {"agent": "Björn", "piano": 120, "café": 3000}]',
}
FIXED_BY_A_FLAG = [
    ('agent,a,b\nAna,"1,234",5\n', '"1,234" is ambiguous.*--decimal', {"decimal": "comma"}, Fraction("1.234")),
    ("agent;a;b\nAna;1.234;5\n", 'row 2 .Ana., column "a": "1.234" is ambiguous', {"decimal": "comma"}, 1234),
    ("agent,a,b\nAna,,5\n", 'column "a": the value is missing.*--empty zero', {"empty": "zero"}, 0),
    ("agent,object,value\nBen,a,1\nAna,b,2\n", 'agent "Ben", object "b".*--empty zero', {"empty": "zero"}, 1),
    ("x,1,2,3\nAna,7,8,9\n", "ambiguous.*--header", {"header": "yes"}, 7),
    ("agent,a,b,c\nA,10,20,30\nB,11,22,33\nC,12,24,36\nAll,33,66,99\n", "--totals drop", {"totals": "drop"}, 10),
]
REFUSED = {
    "agent,piano\nAna,inf\n": "is not a finite number",
    "agent,piano\nAna,1e999999999\n": "more than 2000 digits",
    "agent,a,b\nAna,1,2\nBen,1\nCy,1,2\n": "row 3 (Ben): has 2 cells, but row 1 has 3",
    "agent,a,b\nAna,1,2\nBen,1,2,3\n": "row 3 (Ben): has 4 cells, but row 1 has 3; a number or a name with a comma",
    "agent,a\nAna,1,2\nBen,1,2\n": "has 3 cells",
    "agent,a,b,\nAna,1,2,\nBen,1,2,7\n": 'column 4 holds "7", but has no heading',
    "agent,a,b\nAna,1,2\nBen,,\n": 'row 3 (Ben), column "a": the value is missing',
    "agent,a,b\nAna,1,2\nBen\n": "row 3 (Ben): has 1 cell,",
    "agent,a,b\nAna,1,2\n#REF!,#REF!\nBen,1,#N/A\n": "row 3: A3 and B3 hold the error #REF!",
    "1,2,3\n4,5\n": "row 2: has 2 cells",
    "4,5\n1,2,3\n6,7,8\n": "has 3 cells",
    "abc,2,5\n4,5,6\n7,8,9\n": '"abc" is not a number',
    "agent,a,b\nAna,1,2\nana,1,2\n": 'the name "ana" is repeated',
    "agent,a,a\nAna,1,2\n": 'the name "a" is repeated',
    "agent,a,capacity\nAna,1,2.5\n": '"2.5" is not a count',
    "agent;a;b\nAna;1,5;2.5\n": "write all numbers one way",
    "agent,a,b\nAna,$1,€2\n": "different units",
    "agent,a,b\n": "there are no agents",
    "": "there are no agents",
    '{"Ana": {"a": 1}, "Ana": {"a": 2}}': 'the key "Ana" is repeated',
    '{"Ana": {"a": NaN}}': 'agent "Ana", object "a"',
    '{"Ana": {"a": true}}': "is not a number",
    "[[1, 2], [3]]": "has 1 values",
    '{"valuations": {"Ana": {"a": 1}}, "item_weights": {"a": 3}}': '"item_weights" is not one of the keys',
    '{"valuations": {"Ana": {"a": 1}}, "agent_conflicts": {"Ana": ["b"]}}': 'agent_conflicts: unknown item "b"',
    "[" * 100_000: "nested too deeply",
    "PK\x03\x04 cut short": "cannot be read as a spreadsheet",
}
ALLOCATIONS = {
    "lists.json": '{"ana": ["Piano"], "Björn": ["café"]}',
    "found.json": '{"verdict": "yes", "allocation": {"Ana": ["piano"], "Björn": ["café"]}}',
    "owners.csv": "Who gets what\n\nObject;Owner;Note\npiano;Ana;heavy\ncafé;BJÖRN;\n",
    "bundles.csv": "heir,lot\nAna,piano\nBjörn,café\n",
    "columns.csv": "Ana,Björn\npiano,café\n",
}
SOI = "# NUMBER ALTERNATIVES: 4\n# NUMBER VOTERS: 3\n# ALTERNATIVE\xa0NAME 1: oak\n2: 3,{1, 2}\n1: 4\n"
CAT = "# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 3\n# CATEGORY NAME 1: Yes\n1: {1},{},3\n"


def saved(folder, name, content):
    (path := folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def table(values):
    return {agent: {name: values[agent, name] for name in values.objects} for agent in values.agents}


def matrix(values):
    return [list(row.values()) for row in table(values).values()]


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_people_save_it_gives_the_clean_values(tmp_path, name):
    assert table(read_values(saved(tmp_path, name, SAME[name]))) == EXPECTED


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_workbook_gives_values_and_allocation(tmp_path, suffix):
    frame = pd.DataFrame(EXPECTED).T.astype(float)
    frame.loc["Ana", "café"] = (0.1 + 0.2) * 200  # a formula's 60.00000000000001
    with pd.ExcelWriter(path := tmp_path / f"estate.{suffix}") as book:
        frame.to_excel(book, sheet_name="Values", startrow=2, startcol=1)
        pd.DataFrame({"item": ["piano", "café"], "owner": ["Ana", "Björn"]}).to_excel(
            book, sheet_name="Deal", index=False
        )
    values, allocation = read(path, path)
    assert table(values) == EXPECTED and allocation == {"Ana": ["piano"], "Björn": ["café"]}
    with pd.ExcelWriter(path) as book:
        frame.to_excel(book, sheet_name="Old")
        (2 * frame).to_excel(book, sheet_name="New")
    with pytest.raises(InputError, match="--sheet"):
        read_values(path)
    assert read_values(path, sheet="new")["Ana", "piano"] == 2401


@pytest.mark.parametrize("text", ["8,2.125\n5,1\n", "8 2.125\n5  1\n", "8;2,1250\n5;1\n", "[[8, 2.125], [5, 1]]"])
def test_a_bare_matrix_is_numbered_from_0(tmp_path, text):
    assert table(read_values(saved(tmp_path, "bare", text))) == {0: {0: 8, 1: Fraction(17, 8)}, 1: {0: 5, 1: 1}}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("agent,a\nAna,7\n", {"Ana": {"a": 7}}),
        ("agent,1,2\n1,5,6\n2,7,8\n", {"1": {"1": 5, "2": 6}, "2": {"1": 7, "2": 8}}),
        ("agent,a,b\nA,1,0\nB,0,1\nC,1,1\n", {"A": {"a": 1, "b": 0}, "B": {"a": 0, "b": 1}, "C": {"a": 1, "b": 1}}),
        (f"agent,a\n#1,{10**30 + 1}\n", {"#1": {"a": 10**30 + 1}}),
        ("5\n", {0: {0: 5}}),
        ("agent,a,b\nAna,-5,(2.50)\n", {"Ana": {"a": -5, "b": Fraction(-5, 2)}}),
    ],
)
def test_small_tables_are_ordinary(tmp_path, text, expected):
    assert table(read_values(saved(tmp_path, "values", text))) == expected


def test_a_cyrillic_windows_file_is_recognised(tmp_path):
    text = "имя;пианино;письменный стол\nНаталья;1;2\nБорис;3;4\n"
    assert read_values(saved(tmp_path, "v.csv", text.encode("cp1251")))["Борис", "пианино"] == 3


@pytest.mark.parametrize(("text", "complaint", "option", "first"), FIXED_BY_A_FLAG)
def test_an_ambiguous_file_names_the_flag_that_settles_it(tmp_path, text, complaint, option, first):
    with pytest.raises(InputError, match=complaint):
        read_values(path := saved(tmp_path, "values.csv", text))
    assert matrix(read_values(path, **option))[0][0] == first


@pytest.mark.parametrize("text", REFUSED, ids=lambda text: REFUSED[text])
def test_a_bad_file_is_refused_with_the_place_and_the_cause(tmp_path, text):
    with pytest.raises(InputError, match=f"values.*{re.escape(REFUSED[text])}"):
        read_values(saved(tmp_path, "values", text))


@pytest.mark.parametrize("name", ALLOCATIONS)
@pytest.mark.parametrize("values", [CLEAN, ",Ana,Björn\npiano,1200.5,120\ncafé,60,3000\n"], ids=["rows", "columns"])
def test_an_allocation_is_read_in_any_layout_and_shows_where_the_agents_are(tmp_path, name, values):
    found, allocation = read(saved(tmp_path, "values.csv", values), saved(tmp_path, name, ALLOCATIONS[name]))
    assert table(found) == EXPECTED and allocation == {"Ana": ["piano"], "Björn": ["café"]}
    assert any("agents are in the columns" in note for note in found.notes) == (values != CLEAN)


@pytest.mark.parametrize(
    "text", ['{"piano": "Ana", "café": "Björn"}', "Ana: piano\nBjörn: café\n", "piano,Ana\ncafé,Björn"]
)
def test_pairs_without_a_header_fit_both_ways_and_the_reading_is_stated(tmp_path, text):
    values, allocation = read(saved(tmp_path, "values.csv", CLEAN), saved(tmp_path, "pairs", text))
    assert allocation == {"Ana": ["piano"], "Björn": ["café"]} and "--agents-in" in values.notes[0]


@pytest.mark.parametrize("row", ['Ana,"piano, café"', "Ana,piano;café", "Ana,piano,café"])
def test_a_bundle_may_share_a_cell(tmp_path, row):
    paths = saved(tmp_path, "values.csv", CLEAN), saved(tmp_path, "a.csv", f"agent,objects\n{row}\nBjörn,\n")
    assert read(*paths)[1] == {"Ana": ["piano", "café"], "Björn": []}


@pytest.mark.parametrize("text", ["piano,Ana\ncafé,Bjorn\n", '{"Ana": ["piano"], "Bjorn": ["café"]}'])
def test_a_misspelt_name_gets_a_suggestion(tmp_path, text):
    with pytest.raises(InputError, match='unknown agent "Bjorn"; did you mean "Björn"'):
        read(saved(tmp_path, "values.csv", CLEAN), saved(tmp_path, "allocation", text))


def test_preflib_rankings_and_categories_state_their_scoring(tmp_path):
    ranked = read_values(path := saved(tmp_path, "votes.toi", SOI))
    assert matrix(ranked) == [[1.5, 1.5, 3, 0]] * 2 + [[0, 0, 0, 3]] and ranked.objects[:2] == ["oak", "2"]
    assert "ranks score 3, 2, 1" in ranked.notes[0] and "does not list scores 0" in ranked.notes[1]
    assert matrix(read_values(path, scoring="10,4", unlisted="1"))[0] == [2, 2, 10, 1]
    bids = read_values(saved(tmp_path, "bids.cat", CAT))
    assert matrix(bids) == [[2, 0, 0]] and '"Yes" 2' in bids.notes[0] and "--unlisted forbidden" in bids.warnings[0]
    with pytest.raises(InputError, match="announces"):
        read_values(saved(tmp_path, "cut.soi", SOI.removesuffix("1: 4\n")))


SEEDS = [
    each if isinstance(each, bytes) else each.encode() for each in (*SAME.values(), *ALLOCATIONS.values(), SOI, CAT)
]
SPLICES = st.binary(max_size=3) | st.sampled_from(
    [*(bytes([b]) for b in b',;\t\n"{}[]:-.0 #'), b"Total", b"null", b"item"]
)


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(data)))
        data = data[:start] + draw(SPLICES) + data[start + draw(st.integers(0, 25)) :]
    return data


NAMES = st.sampled_from(["Ana", "piano", "values", "valuations", "allocation", "agents", "Total", ""])
JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.floats() | NAMES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=8,
).map(lambda data: json.dumps(data).encode())
CELLS = st.sampled_from(["", "", "1", "2", "0", "1,5", "Ana", "piano", "agent", "Total", "item", "Notes", "#", "-"])
GRIDS = st.lists(st.lists(CELLS, max_size=4).map(";".join), max_size=5).map(lambda rows: "\n".join(rows).encode())


@settings(max_examples=settings().max_examples * 4)
@given(damaged() | JSON | GRIDS)
def test_any_file_is_read_or_refused_clearly(tmp_path, data):
    path, clean = saved(tmp_path, "fuzzed", data), saved(tmp_path, "clean.csv", CLEAN)
    for attempt in (lambda: read_values(path), lambda: read_values(path, empty="zero"), lambda: read(clean, path)[0]):
        try:
            assert all(isinstance(value, Fraction) for row in matrix(attempt()) for value in row)
        except InputError as error:
            assert "fuzzed" in str(error)


def test_an_object_that_was_taken_for_totals_is_explained(tmp_path):
    paths = (
        saved(tmp_path, "v.csv", "agent,a,b,Sum\nAna,1,2,9\n"),
        saved(tmp_path, "a.json", '{"Ana": ["a", "b", "Sum"]}'),
    )
    with pytest.raises(InputError, match="--totals keep"):
        read(*paths)
    assert read(*paths, totals="keep")[1] == {"Ana": ["a", "b", "Sum"]}


def test_a_toml_key_of_many_parts_is_refused_before_it_is_parsed(tmp_path):
    (terms := tmp_path / "terms.toml").write_text(".".join("a" * 20_000) + " = 1")
    (values := tmp_path / "values.csv").write_text("heir,ring\nAna,1\n")
    with pytest.raises(InputError, match="parts"):
        read_values(values, terms=terms)


def test_the_sum_of_the_papers_numbers_is_no_paper(tmp_path):
    (path := tmp_path / "bids.csv").write_text(
        "reviewer,paper,bid\nAna,1,yes\nAna,2,no\nBen,1,no\nBen,3,yes\nTotal,7,\n"
    )
    assert list(read_values(path).objects) == ["1", "2", "3"]
