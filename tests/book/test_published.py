"""`published.csv` is read alike however it was typed or saved, or the error names the cause."""

import pytest

from srgmlib import InputError
from srgmlib.book._verdicts.published import read_published

HEADINGS = "table,item,published,rule,expected,note\n"
PLAIN = (
    HEADINGS
    + 'Table 1,"ohba, é: MSE",1139.8150,best of 30,reproduced,\nTable 2,b,4e-3,draw,,Why.\n'
)
SEMICOLONS = "table;item;published;rule;expected;note\n"
SEMICOLONS += "Table 1;ohba, é: MSE;1139,8150;best of 30;reproduced;\nTable 2;b;4E-3;draw;;Why.\n"


@pytest.fixture
def read(tmp_path):
    def rows(text, encoding="utf-8"):
        (tmp_path / "published.csv").write_bytes(text.encode(encoding))
        return list(read_published(tmp_path / "published.csv").values())

    return rows


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS.replace("\n", "\r\n"),
        SEMICOLONS.replace(";", "\t").replace("\n", "\r"),
        "My paper,,,,,\n\n" + PLAIN + ",,,,,\n",
        PLAIN.replace("table,item", "Table , ITEM").replace("best of", "Best  of"),
        PLAIN.replace("\n", ",,\n").replace("1139.8150", "'1139.8150"),
        PLAIN.replace("1139.8150", '"=""1139.8150"""'),
        PLAIN.replace("1139.8150", '"1 139,8150"'),
    ],
)
def test_a_spreadsheets_spelling_gives_the_same_rows(read, text, encoding):
    first, second = read(PLAIN)
    assert (first.item, first.published, first.rule.runs) == ("ohba, é: MSE", "1139.8150", 30)
    assert read(text, encoding) == [first, second]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace(",rule", ",kind of number"), "lacks `rule`"),
        (PLAIN.replace("note", "note,Note"), "two columns named `note`"),
        (PLAIN.replace("Why.", "Why, then."), "Line 3 .* more values"),
        (PLAIN.replace("Why.", '"Why.'), "Line 3 .* never closes"),
        (PLAIN.replace("draw", "drew"), "Line 3 .* Did you mean 'draw'"),
        (PLAIN.replace("4e-3", "4e-3 (2)"), "Line 3 .* not one number"),
        (PLAIN.replace("Table 2", ""), "Line 3 .* `table` is empty"),
        (SEMICOLONS.replace("1139,8150", "139,815"), "could mean 139.815 or 139815"),
    ],
)
def test_a_mistake_names_its_line_and_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
