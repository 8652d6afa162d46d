"""Workbooks as a person sees them: merged cells, hidden sheets, and numbers as they are stored."""

import pytest
from needs import need

from atiscore import AtiscoreWarning, Database, Frame, InputError, read_corpus
from atiscore.sources import Source

pytestmark = pytest.mark.filterwarnings("error::atiscore.AtiscoreWarning")


@pytest.fixture
def book(tmp_path):
    need("python_calamine")

    def save(rows, merged=(), hidden=()):
        made = need("openpyxl").Workbook()
        made.active.title = "boats"
        for row in rows:
            made.active.append(row)
        for cells in merged:
            made.active.merge_cells(cells)
        for state in hidden:
            sheet = made.create_sheet(state, 0)
            sheet.append(["text", "intent"])
            sheet["XFD1048576"], sheet.sheet_state = "far", state
        made.active = len(hidden)
        made.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def rows_of(path):
    with Database(path) as database:
        return database.execute("SELECT * FROM boats")


def test_a_merged_cell_belongs_to_each_row_beside_it(book):
    rows = [["The fleet"], ["port", "name"], ["Oban", "Gull"], [None, "Tern"], ["Cork", "Auk"], [], ["Wick", "Shag"]]
    path = book([[None, *row] for row in rows], merged=["B1:C1", "B3:B4", "B5:B6", "C5:C6"])
    assert rows_of(path) == [("Oban", "Gull"), ("Oban", "Tern"), ("Cork", "Auk"), ("Wick", "Shag")]


def test_merged_cells_that_may_mislead_get_a_warning(book):
    with pytest.warns(AtiscoreWarning, match="B2:B3, counts once for each"):
        assert rows_of(book([["name", "fee"], ["Gull", 8], ["Tern"]], ["B2:B3"])) == [("Gull", 8), ("Tern", 8)]
    with pytest.warns(AtiscoreWarning, match="across columns, as in B2:C2"):
        assert rows_of(book([["name", "am", "pm"], ["Gull", "out"]], ["B2:C2"])) == [("Gull", "out", None)]


def test_merged_cells_of_an_open_document(tmp_path):
    pandas, _, _ = need("pandas"), need("odf"), need("python_calamine")
    table = pandas.DataFrame({"port": ["Oban", "Oban", "Cork"], "name": ["Gull", "Tern", "Auk"], "crew": [3, 5, 9]})
    table.set_index(["port", "name"]).to_excel(tmp_path / "book.ods", sheet_name="boats", merge_cells=True)
    assert rows_of(tmp_path / "book.ods") == [("Oban", "Gull", 3), ("Oban", "Tern", 5), ("Cork", "Auk", 9)]


def test_hidden_sheets_are_not_read(book):
    with pytest.warns(AtiscoreWarning, match="left out the hidden sheets veryHidden, hidden"):
        frames = read_corpus(book([["text", "intent"], ["cast off", "go"]], hidden=["hidden", "veryHidden"]))
    assert frames == [Frame("cast off", "go")]
    with pytest.raises(InputError, match="empty but for the hidden sheet"):
        read_corpus(book([], hidden=["hidden"]))


def test_long_numbers_keep_their_digits(book):
    rows = [("Gull", 4000123412341231), ("Tern", 4000123412341232), ("Auk", 123456789012345000)]
    assert rows_of(book([["name", "card"], *rows])) == rows
    with pytest.warns(AtiscoreWarning, match="lose their last digits"):
        Source(book([["name", "card"], ["Gull", 98765432109876540]])).text()


def test_a_number_in_a_cell_is_in_no_doubt(book):
    assert rows_of(book([["name", "tons"], ["Gull", 3.125], ["Tern", 7.875]])) == [("Gull", 3.125), ("Tern", 7.875)]
    assert rows_of(book([["name", "tons"], ["Gull", 3.125], ["Tern", "2,5"]])) == [("Gull", 3.125), ("Tern", 2.5)]
    with pytest.warns(AtiscoreWarning, match="could mean 3125"):
        rows_of(book([["name", "tons"], ["Gull", "3.125"]]))
