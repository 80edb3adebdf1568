"""Writing a table in the forms that spreadsheets and people give it."""

import csv
import io
from dataclasses import dataclass

import openpyxl
from hypothesis import strategies as st


@dataclass(frozen=True)
class Form:
    workbook: bool = False
    delimiter: str = ","
    decimal: str = "."
    thousands: bool = False
    encoding: str = "utf-8"
    newline: str = "\n"
    sep_line: bool = False
    title: bool = False
    empty_rows: bool = False
    empty_column: bool = False
    quote_all: bool = False

    def number(self, value):
        text = f"{value:,}" if self.thousands else repr(value)
        return text.translate(str.maketrans(".,", ",.")) if self.decimal == "," else text

    def write(self, folder, stem, rows):
        """Returns the reference to put in the case."""
        rows = [list(row) for row in rows]
        if self.empty_rows:
            rows = [rows[0], [], *rows[1:], [], []]
        if self.title:
            rows = [["Data for the plan, revised"], [], *rows]
        if self.empty_column:
            rows = [["", *row, ""] for row in rows]
        if self.workbook:
            book = openpyxl.Workbook()
            book.active.append(["Cover sheet"])
            sheet = book.create_sheet("My data")
            for row in rows:
                sheet.append([cell if cell != "" else None for cell in row])
            book.save(folder / f"{stem}.xlsx")
            return f"{stem}.xlsx:My data"
        text = io.StringIO()
        text.write(f"sep={self.delimiter}{self.newline}" * self.sep_line)
        quoting = csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline, quoting=quoting)
        writer.writerows(
            [cell if isinstance(cell, str) else self.number(cell) for cell in row] for row in rows
        )
        (folder / f"{stem}.csv").write_bytes(text.getvalue().encode(self.encoding))
        return f"{stem}.csv"


def _forms(workbook):
    return st.builds(
        Form,
        workbook,
        st.sampled_from(",;\t"),
        st.sampled_from(".,"),
        st.booleans(),
        st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        st.sampled_from(["\n", "\r\n", "\r"]),
        *[st.booleans()] * 5,
    )


forms = _forms(st.sampled_from([False, False, False, True]))
text_forms = _forms(st.just(False))  # a workbook is slow to write, and has few forms
