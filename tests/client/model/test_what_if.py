"""A later file of terms changes only what it names."""

import pytest

from fairdiv_client import read_values
from fairdiv_client.model.problem import setting_of


@pytest.mark.parametrize(
    ("later", "cooking"),
    [({"max": 21}, (8, 21)), ({"min": 2}, (2, 16)), ("..21", (0, 21)), ({"max": 0}, (0, 0)), (9, (9, 9))],
)
@pytest.mark.parametrize("is_listed", [True, False])
def test_an_end_that_is_not_named_stays(tmp_path, later, cooking, is_listed):
    (values := tmp_path / "values.csv").write_text("Pupil,Cooking,Chess\nAda,2,1\nBo,1,2")
    (listed := tmp_path / "things.csv").write_text("Activity,Min,Max\nCooking,8,16\nChess,8,16")
    first = {} if is_listed else {"seats": {"*": "8..16"}}
    problem = read_values(
        values, object_list=listed if is_listed else None, terms=[first, {"seats": {"Cooking": later}}]
    )
    assert [each[:2] for each in setting_of(problem).terms.supplies] == [cooking, (8, 16)]
