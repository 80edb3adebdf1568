"""Telling what separates the cells of a text file, when commas may also be part of its numbers."""

import re

_NUMBER = re.compile(r"\s*[-+]?\d[\d.,' \xa0\u202f]*(?:[eE][-+]?\d+)?\s*%?\s*")


def find_delimiter(text: str) -> str:
    """A tab, a semicolon, a bar, a comma, or "" for a single column."""
    lines = [line for line in text[:100_000].splitlines() if line.strip(",;\t ") and line[0] != "#"][:300]
    # What is inside quotation marks separates nothing.
    lines = [
        re.sub(r'"([^"]*)"', lambda m: "0" if _NUMBER.fullmatch(m[1]) else "x", line[:2000]) for line in lines
    ]

    def with_numbers(mark: str) -> list[bool]:
        return [mark in line and any(map(_NUMBER.fullmatch, line.split(mark))) for line in lines]

    headers = [line for line in lines if not re.search(r"\d", line)]
    for mark in "\t;|":
        named = any(mark in line for line in headers)
        if not named and any(line.count(",") > 2 for line in headers):
            continue
        rows = sum(with_numbers(mark))
        if (rows or named) and 2 * rows >= sum(with_numbers(",")):
            return mark
    return "," if any("," in line for line in lines) and not _has_commas_in_numbers(lines) else ""


def _has_commas_in_numbers(lines: list[str]) -> bool:
    """Whether lines such as 1530,77 are one number each, and not two."""
    body = [
        line for line in lines if _NUMBER.fullmatch(line) and not re.search(r",.*[ .].*,|\..*,.*\.", line)
    ]
    counter = [line.split(",")[0].strip() for line in body[:4]] in (list("1234"), list("0123"))
    if len(body) <= 0.8 * len(lines) or counter or any(line.count(",") > 2 for line in body):
        return False
    if first := lines.index(body[0]):
        return "," not in lines[first - 1]
    return any(re.search(r",0\d|^[^,]*$|\.\d{3},", line) for line in body)
