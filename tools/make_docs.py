"""Rewrite the generated part of each page of the manual: `make docs`."""

from pathlib import Path

from scenarios.cases.reference import case_reference, markdown_table
from scenarios.studies.definition import StudyKeys

MARK = "<!-- The rest of this page is written by `make docs`. -->\n\n"
DOCS = Path(__file__).parents[1] / "docs"


def reference() -> str:
    return f"{case_reference()}\n\n## Study keys\n\n{markdown_table(StudyKeys)}\n"


def main() -> None:
    from tests.published import markdown

    for name, text in (("reference.md", reference()), ("validation.md", f"{markdown()}\n")):
        head = (DOCS / name).read_text(encoding="utf-8").partition(MARK)[0]
        (DOCS / name).write_text(head + MARK + text, encoding="utf-8")


if __name__ == "__main__":
    main()
