"""The rule of evidence, on files as people have them: each is read rightly, or a flag that works is named."""

import json
import shlex

import pytest

from fairdiv_client import InputError, read_values
from fairdiv_client.cli import main
from tests.client.readers.test_layouts import READ
from tests.client.readers.test_values import SAME, saved

STAMPS = "2031-03-02 09:0{}:00".format
FORMS = "ID,Start time,Completion time,Email,Name"
# The text; its agents; its objects; and the objects that the first agent likes, from the best.
CLEAR = {
    "Google Forms, a column for each rank": (
        "Timestamp,Email Address,Name,Class,What is your first choice?,What is your second choice?,Why is this your"
        " first choice?\n3/14/2031 9:00:00,a@x.org,Ana,7a,Kites,Bees,I like wind\n"
        "3/14/2031 9:01:00,b@x.org,Ben,7b,Bees,Maps,Honey\n3/14/2031 9:02:00,c@x.org,Cy,7b,Maps,Kites,\n",
        "Ana Ben Cy",
        "Kites Bees Maps",
        "Kites Bees",
    ),
    "Google Forms, a grid of ranks beside a number": (
        "Timestamp,Name,How old are you really?,Rank the topics [Kites],Rank the topics [Bees],Rank the topics [Maps]\n"
        f"{STAMPS(1)},Ana,eleven,2,1,3\n{STAMPS(2)},Ben,twelve,1,2,3\n",
        "Ana Ben",
        "Kites Bees Maps",
        "Bees Kites Maps",
    ),
    "Google Forms, ratings that mention a choice": (
        "Timestamp,Name,Rate each choice from 1 (worst) to 5 (best) [Kites],Rate each choice from 1 (worst) to 5 (best)"
        f" [Bees]\n{STAMPS(1)},Ana,1,2\n{STAMPS(2)},Ben,2,1\n",
        "Ana Ben",
        "Kites Bees",
        "Bees Kites",
    ),
    "Google Forms, ratings with captions": (
        f"Timestamp,Name,Topics [Kites],Topics [Bees]\n{STAMPS(1)},Ana,1 - not at all,5 - very much\n"
        f"{STAMPS(2)},Ben,3,1 - not at all\n",
        "Ana Ben",
        "Kites Bees",
        "Bees Kites",
    ),
    "Google Forms, ticked boxes": (
        f'Timestamp,Name,Tick all that suit you\n{STAMPS(1)},Ana,Kites\n{STAMPS(2)},Ben,"Kites, Bees"\n'
        f'{STAMPS(3)},Cy,"Bees, Maps"\n',
        "Ana Ben Cy",
        "Kites Bees Maps",
        "Kites",
    ),
    "Microsoft Forms, a ranking": (
        f"{FORMS},Your name,Sort these\n1,3/2/31 10:00:00,3/2/31 10:01:00,anonymous,,Ana,Bees;Maps;Kites;\n"
        "2,3/2/31 10:02:00,3/2/31 10:03:00,anonymous,,Ben,Maps;Kites;Bees;\n",
        "Ana Ben",
        "Bees Maps Kites",
        "Bees Maps Kites",
    ),
    "Microsoft Forms, where the answer that ends later counts": (
        f"{FORMS},Rank them\n1,{STAMPS(5)},{STAMPS(6)},a@x.org,Ana,Kites;Bees;\n"
        f"2,{STAMPS(1)},{STAMPS(9)},a@x.org,Ana,Bees;Kites;\n",
        "Ana",
        "Bees Kites",
        "Bees Kites",
    ),
    "Microsoft Forms, a Likert grid": (
        f"{FORMS},Kites,Bees,Maps\n1,{STAMPS(1)},{STAMPS(2)},a@x.org,Ana,3rd choice,1st choice,2nd choice\n"
        f"2,{STAMPS(3)},{STAMPS(4)},b@x.org,Ben,1st choice,,2nd choice\n",
        "Ana Ben",
        "Kites Bees Maps",
        "Bees Maps Kites",
    ),
    "Doodle": (
        '"Poll ""Rota""",,\nhttps://polls.example.org/x,,\n,,\n,May,June\n,Sat-31,Sun-1\nAna,(OK),OK\nBen,OK,\nCount,1:1:0,1:0:1\n',
        "Ana Ben",
        "May_Sat-31 June_Sun-1",
        "June_Sun-1 May_Sat-31",
    ),
    "Moodle": (
        "ID,Username,First name,Last name,Bees,Bees - Text,Bees - Allocation,Maps,Maps - Text,Maps - Allocation\n"
        "3,al,Ana,Lee,3,Neutral,No,5,Accept,No\n4,aw,Ana,Wu,5,Accept,No,0,Deny,No\n",
        "Ana_Lee Ana_Wu",
        "Bees Maps",
        "Maps Bees",
    ),
    "Moodle's choice activity": (
        "Surname,First name,Group,Choice\nLee,Ana,A,Bees\nWu,Ben,A,Maps\nOz,Cy,B,Bees\n",
        "Ana_Lee Ben_Wu Cy_Oz",
        "Bees Maps",
        "Bees",
    ),
    "HotCRP": (
        "paper,title,given_name,family_name,email,conflict,preference\n7,On X,Ana,Lee,a@x.org,,20X\n"
        "7,On X,Ben,Wu,b@x.org,conflict,\n9,On Y,Ana,Lee,a@x.org,,-999\n9,On Y,Ben,Wu,b@x.org,,5\n",
        "Ana_Lee Ben_Wu",
        "7 9",
        "7",
    ),
    "OpenReview's scores": ("kQ,~Ana1,0.2\nkQ,~Ben1,0.8\nb2,~Ana1,0.7\n", "~Ana1 ~Ben1", "kQ b2", "b2 kQ"),
    "OpenReview's bids": ("kQ,~Ana1,Low\nkQ,~Ben1,High\nb2,~Ana1,Very High\n", "~Ana1 ~Ben1", "kQ b2", "b2 kQ"),
    "Qualtrics": (
        "StartDate,Progress,ResponseId,Q1,Q2_1,Q2_2\nStart Date,Progress,Response ID,Your name,Please rank the topics -"
        ' Kites,Please rank the topics - Bees\n"{""ImportId"":""a""}",x,x,x,x,x\n'
        f"{STAMPS(1)},100,R_1,Ana,2,1\n{STAMPS(2)},100,R_2,Ben,1,2\n",
        "Ana Ben",
        "Kites Bees",
        "Bees Kites",
    ),
    "SurveyMonkey": (
        "Respondent ID,Name,Put the cabins in order,,\n,,101,102,205\n51,Ana,3,1,2\n52,Ben,1,2,3\n",
        "Ana Ben",
        "101 102 205",
        "102 205 101",
    ),
    "choices by number, in German": (
        "Klasse;Name;Vorname;Erstwunsch;Zweitwunsch\n7a;Lee;Ana;8;3\n7b;Lee;Ben;3;5\n",
        "Ana_Lee Ben_Lee",
        "8 3 5",
        "8 3",
    ),
    "choices that are dates": (
        "Horodateur,Numéro étudiant,Choix 1,Choix 2\n2031/03/02 9:30:42,7001,02/07/2031,04/07/2031\n"
        "2031/03/02 9:31:42,7002,04/07/2031,02/07/2031\n",
        "7001 7002",
        "02/07/2031 04/07/2031",
        "02/07/2031 04/07/2031",
    ),
    "numbers in one cell": ("team;name;wishes\n1;Ana;4,2,7\n2;Ben;7,4,2\n", "Ana Ben", "4 2 7", "4 2 7"),
    "choices between spaces": ("u1 t1 t3 t1\nu2 t2 t1 t3\n", "u1 u2", "t1 t3 t2", "t1 t3"),
    "choices under a title, over a footnote": (
        "Project week\n\nStudent,Choice 1,Choice 2\nAna,Kites,Bees\nBen,Bees,\n\nPrinted on 2 March: do not edit\n",
        "Ana Ben",
        "Kites Bees",
        "Kites Bees",
    ),
    "namesakes with their numbers": (
        f"Timestamp,Name,Student ID,Choice 1\n{STAMPS(1)},Ana,11,Bees\n{STAMPS(2)},Ana,12,Maps\n",
        "Ana_(11) Ana_(12)",
        "Bees Maps",
        "Bees",
    ),
    "the time stamp last": (
        f"2nd choice,1st choice,Student name,Timestamp\nBees,Kites,Ana,{STAMPS(1)}\nKites,Bees,Ben,{STAMPS(2)}\n",
        "Ana Ben",
        "Kites Bees",
        "Kites Bees",
    ),
    "a database's names": (
        "faculty_id,course_id,preference_rank\nF1,C1,2\nF1,C7,1\nF2,C1,1\n",
        "F1 F2",
        "C1 C7",
        "C7 C1",
    ),
    "short headings": ("Stud_ID,Land,Pref1,Pref2\n1,NL,P2,P5\n2,DE,P5,\n3,ES,P2,P2\n", "1 2 3", "P2 P5", "P2 P5"),
    "availability": (
        f"Timestamp,Username,Tue,Wed\n{STAMPS(1)},t1,Available but not"
        f" preferred,Preferred\n{STAMPS(2)},t2,Conflict,Conflict\n",
        "t1 t2",
        "Tue Wed",
        "Wed Tue",
    ),
    "crosses": ("Volunteer,Bar,Door,Till\nAna,,x,\nBen,x,X,x\n", "Ana Ben", "Bar Door Till", "Door"),
    "people called Max, Soma and id": (
        "Heir,vase,lamp\nMax Roberts,5,1\nSoma,2,3\nid,3,2\n",
        "Max_Roberts Soma id",
        "vase lamp",
        "vase lamp",
    ),
    "objects called like terms": (
        "Heir,Share in boat,Source code,Desk\nAna,5000,300,20\nBen,2000,600,90\n",
        "Ana Ben",
        "Share_in_boat Source_code Desk",
        "Share_in_boat Source_code Desk",
    ),
    "dates down the side": (
        ",Ana,Ben\n2031-03-01,1,3\n2031-03-02,2,1\n",
        "Ana Ben",
        "2031-03-01 2031-03-02",
        "2031-03-02 2031-03-01",
    ),
    "pounds": ('Item,Ana,Ben\nring,"£6,000","£5,000"\nvase,£80,£90\n', "Ana Ben", "ring vase", "ring vase"),
}
# As before, with the flags that settle it. The message names the first.
DOUBTFUL = {
    "a probate value": (
        "Item,Probate value,Ana,Ben\nring,9,5,2\nvase,1,3,4\n",
        "Ana Ben",
        "ring vase",
        "ring vase",
        "--role 'Probate value=attribute'",
    ),
    "a count for each person": (
        "name,slots,Mon,Tue\nAna,1,4,5\nBen,2,7,1\n",
        "Ana Ben",
        "Mon Tue",
        "Tue Mon",
        "--agents-in rows --role slots=size",
    ),
    "a year": (
        "Student,Year,Kites,Bees\nAna,9,1,5\nBen,8,6,2\n",
        "Ana Ben",
        "Kites Bees",
        "Bees Kites",
        "--role Year=attribute",
    ),
    "an unknown number beside a short scale": (
        "Student,Shoe,A,B,C\nAna,38,1,5,2\nBen,41,5,2,2\nCy,36,1,1,5\nDee,40,5,4,1\n",
        "Ana Ben Cy Dee",
        "A B C",
        "B C A",
        "--role Shoe=attribute",
    ),
    "an unknown corner": (
        "Stall,Ana,Ben\nKites,1,5\nBees,2,2\n",
        "Ana Ben",
        "Kites Bees",
        "Bees Kites",
        "--agents-in columns",
    ),
    "points that add up down the columns": (
        ",Ana,Ben\nA,5,1\nB,3,1\nC,2,8\n",
        "Ana Ben",
        "A B C",
        "A B C",
        "--agents-in columns",
    ),
    "a priority": (
        "student,topic,priority\nAna,Kites,2\nAna,Bees,1\nBen,Bees,1\n",
        "Ana Ben",
        "Kites Bees",
        "Bees Kites",
        "--numbers ranks",
    ),
    "ranks with no word of it": ("who,A,B,C\nAna,2,1,3\nBen,1,3,2\n", "Ana Ben", "A B C", "B A C", "--numbers ranks"),
    "day or month first": (
        "Timestamp,Name,Choice 1\n02/03/2031 9:00,Ana,Bees\n05/03/2031 9:00,Ben,Bees\n01/04/2031 9:00,Ana,Maps\n"
        "04/03/2031 9:00,Cy,Bees\n",
        "Ana Ben Cy",
        "Maps Bees",
        "Maps",
        "--dates day-first",
    ),
    "a number after the choices": (
        "Ana,Peru,Chad,2\nBen,Peru,Fiji,1\n",
        "Ana Ben",
        "Peru Chad Fiji",
        "Peru Chad",
        "--role 4=ignore",
    ),
    "pairs with two numbers": (
        "ana;12;2;4\nana;15;1;8\nben;15;2;4\nben;12;1;8\n",
        "ana ben",
        "12 15",
        "15 12",
        "--role 3=value --numbers ranks --role 1=agent --role 2=object",
    ),
    "pairs with no heading": (
        "vase,Ana,1\nvase,Ben,2\nlamp,Ana,3\nlamp,Ben,1\n",
        "Ana Ben",
        "vase lamp",
        "lamp vase",
        "--role 1=object --role 2=agent",
    ),
    "pairs with no value": ("reviewer,paper\nAna,7\nBen,7\nBen,9\n", "Ana Ben", "7 9", "7", "--listed 1"),
    "choices for two periods": (
        "Child,AM_1,AM_2,PM_1,PM_2\nAna,Clay,Kites,Kites,Clay\nBen,Kites,Clay,Clay,Kites\n",
        "Ana Ben",
        "Clay Kites",
        "Clay Kites",
        "--role 2..3=choice",
    ),
    "a row for each day": (
        "pupil,day,1st_choice\nAna,mon,Clay\nAna,tue,Kites\nBen,mon,Kites\n",
        "Ana Ben",
        "Clay Kites",
        "Clay",
        "--where day=mon",
    ),
    "numbers that are names": (
        "Name,P1,P2\nAna,7,3\nBen,3,5\nCy,5,7\nDee,7,5\n",
        "Ana Ben Cy Dee",
        "7 3 5",
        "7 3",
        "--role 2..=choice",
    ),
    "one address for two children": (
        f"Timestamp,Email,Name,Choice"
        f" 1\n{STAMPS(1)},p@x.org,Ana,Bees\n{STAMPS(2)},p@x.org,Ben,Maps\n{STAMPS(3)},q@x.org,Cy,Maps\n",
        "Ana Ben Cy",
        "Bees Maps",
        "Bees",
        "--role Email=ignore",
    ),
}


def require_reading(values, agents, objects, liked):
    def spelled(names):
        return [str(name).replace(" ", "_") for name in names]

    assert spelled(values.agents) == agents.split() and set(spelled(values.objects)) == set(objects.split())
    row = {name: values[values.agents[0], name] for name in values.objects}
    assert spelled(sorted(filter(row.get, row), key=lambda name: -row[name])) == liked.split()


def shown(capsys, *arguments):
    status = main(["read", *map(str, arguments), "--json"])
    found = json.loads(capsys.readouterr().out)
    assert status == 0, found
    return found


@pytest.mark.parametrize("name", CLEAR)
def test_a_clear_file_needs_no_flag_and_gets_no_warning(tmp_path, name):
    text, *expected = CLEAR[name]
    values = read_values(saved(tmp_path, "values.csv", text))
    require_reading(values, *expected)
    assert not values.warnings


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubtful_file_names_a_flag_that_works(tmp_path, capsys, name):
    text, *expected, flags = DOUBTFUL[name]
    path = saved(tmp_path, "values.csv", text)
    try:
        message = " ".join(read_values(path).warnings)
    except InputError as error:
        message = str(error)
    assert flags.split()[0] in message
    assert not shown(capsys, path, *shlex.split(flags), "--save", tmp_path / "d.toml")["warnings"]
    require_reading(read_values(tmp_path / "d.toml"), *expected)


TEXTS = {name: case[0] for name, case in (CLEAR | READ).items() if not (name in READ and case[1])} | SAME


@pytest.mark.parametrize("name", TEXTS)
def test_a_saved_reading_gives_the_same_with_nothing_guessed(tmp_path, capsys, monkeypatch, name):
    first = shown(capsys, saved(tmp_path, "values", TEXTS[name]), "--save", division := tmp_path / "d.toml")
    for guess in ("draft_layout", "draft_meaning", "delimiters"):
        monkeypatch.delattr(f"fairdiv_client.readers.value_files.{guess}")
    second = shown(capsys, division)
    assert all(first[part] == second[part] for part in ("agents", "objects", "values", "terms", "fingerprint"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Item,Ana,Ben\n", "only a header"),
        ("Name,1st choice,2nd choice\n", "only a header"),
        ("reviewer,paper,bid\n", "only a header"),
        ('item,Ana,Ben\n"TV 55 inch,5,1\nlamp,2,3\n"Sunset" painting,4,4\n', "row 2: is a quotation mark left open"),
        ('item,Ana\nvase,"£6,000"\nlamp,£80\nrug,priceless\n', r'row 4 \(rug\), column "Ana": "priceless" is not'),
        ("agent;a\nAna;1,5\nBen;2,5\nCy;2.5\n", r"row 4 \(Cy\).*write all numbers one way"),
        ("Name,Year\nAna,7\nBen,8\n", "--agent-list"),
    ],
)
def test_a_refusal_points_at_what_is_wrong(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read_values(saved(tmp_path, "values.csv", text))


def test_repeated_notes_are_one_line(tmp_path):
    rows = "".join(f"2031-03-02 {hour}:00,P{number},Bees\n" for hour in (9, 10) for number in range(50))
    notes = read_values(saved(tmp_path, "values.csv", "Timestamp,Name,Choice 1\n" + rows)).notes
    assert sum("more than once" in note for note in notes) == 1


def test_a_stated_encoding_is_never_overruled(tmp_path):
    path = saved(tmp_path, "values.csv", "heir,stół\nŁukasz,1\n".encode("cp1250"))
    assert "--encoding" in read_values(path).warnings[0]
    assert list(read_values(path, encoding="cp1250").agents) == ["Łukasz"]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1250", "Uczeń;Łódź;Gdańsk\nŁukasz Wójcik;3;1\nMałgorzata Dąbrowska;1;4\n"),
        ("cp1252", "Erbe;Tür;Gemälde\nJürgen;1;2\nKäthe;3;4\n"),
        ("cp1251", "Имя;Стол;Стул\nИван;1;2\nМария;3;4\n"),
    ],
)
def test_a_code_page_is_found(tmp_path, encoding, text):
    assert read_values(saved(tmp_path, "v.csv", text.encode(encoding))).agents[0] == text.split("\n")[1].split(";")[0]
