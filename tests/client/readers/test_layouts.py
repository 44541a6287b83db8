"""Ranks, choices, words and lines of terms, as forms and conference systems export them."""

import json
import re

import pytest
import xlsxwriter

from fairdiv_client import InputError, read, read_values
from tests.client.readers.test_values import saved, table

RANKED = {"Ana": {"Kites": 2, "Bees": 1}, "Ben": {"Kites": 0, "Bees": 2}}
BID = {"Ana": {"7": 2, "9": 0}, "Ben": {"7": 1, "9": 2}}
PLAIN = {"Ana": {"vase": 5, "stool": 1}, "Ben": {"vase": 2, "stool": 3}}
BARRED = {"forbidden": {"Ana": ["9"]}}
CATEGORIES = "# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 2\n# ALTERNATIVE NAME {0}: x\n# ALTERNATIVE NAME {1}: y\n"
READ = {
    "long ranks": ("student,topic,rank\nAna,Kites,1\nAna,Bees,2\nBen,Bees,1\n", {}, RANKED, {}),
    "ranks by flag": ("Team no.,[Kites],[Bees]\nAna,1,2\nBen,,1\n", {"numbers": "ranks"}, RANKED, {}),
    "ranks by question": ("Name,Rank them [Kites],Rank them [Bees]\nAna,1,2\nBen,,1\n", {}, RANKED, {}),
    "ranks as words": (
        "Name,Topics [Kites],Topics [Bees]\nAna,1st choice,2nd choice\nBen,,1st choice\n",
        {},
        RANKED,
        {},
    ),
    "a form, newest first": (
        "Timestamp,Email,Student ID,Your name,Pick [First choice],Pick [Second choice],Comments\n"
        "3/14/2026 9:00:00,a@x.org,70001,Ana,Kites,Bees,\n3/13/2026 9:00:00,b@x.org,70002,Ben,Bees,Bees,hi\n"
        "3/12/2026 9:00:00,a@x.org,70001,Ana,Bees,,\n",
        {},
        RANKED,
        {"agent_attributes": {"Ana": {"Email": "a@x.org"}, "Ben": {"Email": "b@x.org"}}},
    ),
    "choices in a cell": ("Name,Ranking\nAna,Kites;Bees;\nBen,Bees\n", {}, RANKED, {}),
    "bare choices": ("Ana,Kites,Bees\nBen,Bees\n", {}, RANKED, {}),
    "numbered bare choices": ("1,Ana,Kites,Bees\n2,Ben,Bees\n", {}, RANKED, {}),
    "choices with a quota": (
        "Ana,2,Kites,Bees\nBen,1,Bees,\n",
        {"role": "2=size"},
        RANKED,
        {"sizes": {"Ana": 2, "Ben": 1}},
    ),
    "only what is chosen": (
        "Ana,Kites,Bees\nBen,Bees\n",
        {"unlisted": "forbidden"},
        RANKED,
        {"forbidden": {"Ben": ["Kites"]}},
    ),
    "somebody chose nothing": (
        "Timestamp,Name,Choice 1,Choice 2\n2026-01-01 9:00,Ana,Kites,Bees\n2026-01-01 9:01,Ben,Bees,\n2026-01-01"
        " 9:02,Cy,,\n",
        {},
        RANKED | {"Cy": {"Kites": 0, "Bees": 0}},
        {},
    ),
    "EasyChair": (
        "member #,member name,submission #,bid\n1,Ana,7,yes\n1,Ana,9,conflict\n2,Ben,7,maybe\n2,Ben,9,yes\n",
        {},
        BID,
        BARRED,
    ),
    "HotCRP": (
        "paper,title,first,last,email,topic_score,preference,conflict\n7,On X,Ana,,a@x.org,4,2,\n7,On"
        " X,Ben,,b@x.org,0,1,\n"
        "9,On Y,Ana,,a@x.org,0,,conflict\n9,On Y,Ben,,b@x.org,0,2,\n",
        {},
        BID,
        BARRED,
    ),
    "OpenReview": (
        "head,tail,label\n7,Ana,Very High\n9,Ben,Low\n",
        {},
        {"Ana": {"7": 4, "9": 2}, "Ben": {"7": 2, "9": 1}},
        {},
    ),
    "own words": ("reviewer,7,9\nAna,keen,own\nBen,meh,keen\n", {"words": "keen=2,meh=1,own=forbidden"}, BID, BARRED),
    "a grid of words": (
        "Timestamp,Username,7,9\n2026/01/05 4:36:05 PM,Ana,Preferred,Conflict\n2026/01/05 5:01:10"
        " PM,Ben,Available,Preferred\n",
        {},
        BID,
        BARRED,
    ),
    "costs": ("cost,bins\nAna,5\nBen,0\n", {}, {"Ana": {"bins": -5}, "Ben": {"bins": 0}}, {}),
    "shares": (
        "heir,Share of estate,vase,stool\nAna,75%,5,1\nBen,25%,2,3\n",
        {},
        PLAIN,
        {"entitlements": {"Ana": 0.75, "Ben": 0.25}},
    ),
    "shares by flag": (
        "heir,shares,vase,stool\nAna,3,5,1\nBen,1,2,3\n",
        {"role": {"shares": "entitlement"}},
        PLAIN,
        {"entitlements": {"Ana": 3, "Ben": 1}},
    ),
    "quantities": (
        ",Quantity,Appraisal,Ana,Ben\nvase,1,40,5,2\nstool,4,9,1,3\n",
        {},
        PLAIN,
        {"copies": {"vase": 1, "stool": 4}},
    ),
    "capacities": (
        "student,ID,vase,stool,quota\nAna,701,5,1,1\nBen,702,2,3,2\nCapacity,,2,1,\n",
        {},
        PLAIN,
        {"seats": {"vase": {"max": 2}, "stool": {"max": 1}}, "sizes": {"Ana": {"max": 1}, "Ben": {"max": 2}}},
    ),
    "sections": ("Code,Item,Ana,Ben,\nHall,,,,Key\nH1,vase,5,2,0 = no\nShed,,,,\nS1,stool,1,3,\n", {}, PLAIN, {}),
    "a bar in a name": ("| | a \\| b |\n|--|--|\n| Ana | 3 |\n", {}, {"Ana": {"a | b": 3}}, {}),
    "approvals": (CATEGORIES.format(1, 2) + "1: 2\n", {}, {"voter 1": {"x": 0, "y": 1}}, {}),
    "from 0, worst first": (
        CATEGORIES.format(0, 1) + "# CATEGORY NAME 0: Disapproved\n# CATEGORY NAME 1: Approved\n1: 0,1\n",
        {},
        {"voter 1": {"x": 0, "y": 1}},
        {},
    ),
    "a category of conflicts": (
        CATEGORIES.format(1, 2) + "# CATEGORY NAME 1: Yes\n# CATEGORY NAME 2: Conflict\n1: 2,1\n",
        {},
        {"voter 1": {"x": 0, "y": 1}},
        {"forbidden": {"voter 1": ["x"]}},
    ),
    "fairpyx selects": (
        json.dumps({"valuations": PLAIN, "agents": ["Ben"], "item_capacities": {"vase": 1}}),
        {},
        {"Ben": {"vase": 2}},
        {},
    ),
    "fairpyx constrains": (
        json.dumps(
            {
                "valuations": PLAIN,
                "agent_capacities": 1,
                "item_capacities": 2,
                "item_conflicts": {"vase": ["stool"]},
                "agent_entitlements": [2, 1],
            }
        ),
        {},
        PLAIN,
        {
            "sizes": {"Ana": {"max": 1}, "Ben": {"max": 1}},
            "seats": {"vase": {"max": 2}, "stool": {"max": 2}, "*": {"max": 1}},
            "limits": [{"objects": ["vase", "stool"], "max": 1}],
            "entitlements": {"Ana": 2, "Ben": 1},
        },
    ),
}


@pytest.mark.parametrize("name", READ)
def test_a_layout_gives_its_values_and_terms(tmp_path, name):
    text, options, values, terms = READ[name]
    found = read_values(saved(tmp_path, "values", text), **options)
    assert table(found) == values and getattr(found, "terms", {}) == terms


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("who,a,b,c\nAna,1,2,3\nBen,3,1,2\n", "--numbers ranks"),
        ("heir,shares,car\nAna,900,5\nBen,800,7\n", "--role shares=entitlement"),
        ("heir,share,car\nAna,2,5\nBen,1,7\n", "--role share=object"),
    ],
)
def test_a_doubtful_reading_warns_and_names_the_flag(tmp_path, text, flag):
    (warning,) = read_values(saved(tmp_path, "values", text)).warnings
    assert flag in warning


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Ana,2,Kites,Bees\nBen,1,Bees,\n", {}, "--role 2=size"),
        ("who,a,b\nAna,keen,meh\nBen,meh,Conflict\n", {}, "--words 'conflict=forbidden,keen=?,meh=?'"),
        ("who,a,b\nAna,0,1\n", {"numbers": "ranks"}, '"0" is no rank'),
        ("Name,1st choice\nAna,Kites\nAna,Bees\n", {}, "answers a second time"),
        ("who,vase\nAna,1\n", {"role": "vaze=ignore"}, 'did you mean "vase"'),
        ("who,vase\nAna,1\n", {"terms": {"pinned": {"Anna": ["vase"]}}}, 'did you mean "Ana"'),
        ("who,vase\nAna,1\n", {"terms": {"size": 1}}, 'did you mean "sizes"'),
    ],
)
def test_an_unclear_file_is_refused(tmp_path, text, options, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_values(saved(tmp_path, "values", text), **options)


@pytest.mark.parametrize(
    ("formula", "words"), [(("=1/0", None, "#DIV/0!"), "B3 holds the error #DIV/0!"), (("=B2+1",), "never computed")]
)
def test_a_faulty_cell_is_never_empty_or_zero(tmp_path, formula, words):
    with xlsxwriter.Workbook(path := tmp_path / "values.xlsx") as book:
        (sheet := book.add_worksheet()).write_column(0, 0, ["heir", "Ana", "Ben"])
        sheet.write_column(0, 1, ["vase", 4])
        sheet.write_formula(2, 1, *formula)
    with pytest.raises(InputError, match=words):
        read_values(path, empty="zero")


def test_supervisors_loads_are_terms_and_bind_an_allocation(tmp_path):
    names = "".join(f"# ALTERNATIVE NAME {k + 1}: Project {k}\n" for k in range(3))
    values = saved(tmp_path, "p.soi", f"# NUMBER ALTERNATIVES: 3\n{names}2: 1,2,3\n")
    loads = saved(tmp_path, "p.dat", "Supervisor,Capacity,Projects\nSupervisor 0,1,0 1\nSupervisor 1,1,2\n")
    assert read(values, saved(tmp_path, "a.json", "[[0], [2]]"), terms=loads)[1]["voter 2"] == ["Project 2"]
    with pytest.raises(InputError, match="Project 0 and Project 1 together take at most 1"):
        read(values, saved(tmp_path, "a.json", "[[0], [1]]"), terms=loads)
