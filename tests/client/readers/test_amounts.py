"""An amount means the same in a flag, a file and a form."""

from fractions import Fraction

import pytest

from fairdiv_checker.json_text import Plain
from fairdiv_client import InputError, read_values
from fairdiv_client.model.amounts import amount_of_money
from tests.client.readers.test_values import saved, table


@pytest.mark.parametrize(
    ("text", "amount"),
    [("12.000", 12000), ("12,000", 12000), ("1.234,50", "1234.5"), ("12,5", "12.5"), ("0.125", "1/8"), ("1 500", 1500)],
)
def test_with_a_currency_three_digits_after_a_separator_are_thousands(tmp_path, text, amount):
    assert amount_of_money(text, "rent", True)[0] == amount_of_money(f"€{text}", "rent", False)[0] == Fraction(amount)
    values = read_values(saved(tmp_path, "v.csv", f'heir,rug,car\nAna,€5,"{text}"\n'))
    assert table(values)["Ana"]["car"] == Fraction(amount)


@pytest.mark.parametrize(
    ("text", "spellings"), [("1.500", "1500 or 1.50"), ("1,234", "1234 or 1.2340"), (Plain("12.000"), "12000 or 12.00")]
)
def test_without_one_both_spellings_are_offered_and_each_is_clear(text, spellings):
    with pytest.raises(InputError, match=f"write {spellings}$"):
        amount_of_money(text, "rent", False)
    whole, decimal = (amount_of_money(each, "rent", False)[0] for each in spellings.split(" or "))
    assert whole == 1000 * decimal


def test_cash_takes_the_currency_of_the_values(tmp_path):
    setting = read_values(saved(tmp_path, "v.csv", "heir,rug\nAna,€5\n"), terms={"cash": "12.000"})._setting
    assert setting.coin * setting.terms.supplies[-1].high == 12000


def test_cents_do_not_turn_thousands_into_decimals(tmp_path):
    with pytest.raises(InputError, match="write all numbers one way"):
        read_values(saved(tmp_path, "v.csv", "heir,rug,car\nAna,£12.50,£12.000\n"))
