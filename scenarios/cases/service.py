"""When a register says that a plant serves: its status, and its years under headers of its own.

These are guesses from a header's wording, so each is said aloud, and none makes a table unreadable.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from scenarios.errors import Findings, shown
from scenarios.reading.cells import cell_at, has_no_value, is_error
from scenarios.reading.columns import Header
from scenarios.reading.headers import normalise, text_of
from scenarios.reading.records import Record, year_of_service
from scenarios.spelling import listed

Status = Literal["running", "shut", "idle", "future", "unknown"]
_YEAR_HEADERS = {
    "last_year": re.compile(
        r"date_?(out|off)|^out_?(date|year)|retir|decommis|clos(ure|ed|ing|e_)|shut|phase_?out|offline"
        r"|end_(date|of)|date_end|year_(out|end)|last_(operating|service)|still(l?egung|gelegt)|cierre|fermeture"
    ),
    "first_year": re.compile(
        r"^date_?in$|^year_in$|commis|online|^cod(_|$)|commercial_operation|^(in_?)?service_(date|year)|^in_service$|built"
        r"|^(planned_|expected_)?(operating|operation|build|start|opening|entry)_(year|date)|^year_(start|opened)"
        r"|inbetriebnahme|mise_en_service"
    ),
}
_NOT_A_DATE = re.compile(r"cost|price|fee|capacity|(^|_)([kmg]wh?|per|hours?|hr|earliest|from)(_|$)")
_PLAUSIBLE_YEARS = range(1870, 2200)
_STATUS_HEADER = re.compile(r"status|statut|zustand")
_YES_IS_RUNNING = re.compile(
    r"(is_)?(active|service|inservice|operating|operational|online|available|enabled)"
)
_YES_IS_SHUT = re.compile(r"(is_)?(retired|decommissioned|closed|shut_?down|mothballed)")
_STATUSES: dict[Status, re.Pattern[str]] = {
    "idle": re.compile(
        r"mothball|cancel|shelved|abandon|withdrawn|suspend|postpon|inactive|idle|dormant|out_of_(service|operation)"
        r"|(not|non)_?(service|operat)|offline|cold_(reserve|standby)|ausser_betrieb|fuera_de|vorläufig|^(os|cn|ip)$"
    ),
    # A plant that is only due to close still runs.
    "running": re.compile(
        r"^(op_|e[nm]_)?(opera[tcç]|running|ac?tiv[eoa]|servicio|existing|online|commissioned|installed|service|betrieb|en_service|op$|on$)"
        r"|retiring|(planned|announced|scheduled|to_be)_(for_)?(retire|clos|shut|decommis)"
    ),
    "shut": re.compile(
        r"retired|shut|closed|decommis|dismantl|demolish|scrapped|deactivat|stillgelegt|fermé|cerrad|^re$"
    ),
    "future": re.compile(
        r"planned|planning|propos|announced|construction|permit|approv|consent|develop|pipeline|future|anticipated"
        r"|geplant|planung|^bau$|^im_bau|projet|^(p|l|t|u|v|pl|uc)$"
    ),
}
_YES, _NO = {"1", "1_0", "true", "yes", "y"}, {"0", "0_0", "false", "no", "n"}
_SHORTEST_WORD = 3  # shorter codes count only under a header that says status


def read_service(
    header: Header, records: Sequence[Record], findings: Findings
) -> tuple[list[Record | None], set[int]]:
    """Each record with its years, or None if it never serves; and the columns that told."""
    dated, read = list(records), set()
    for name, pattern in _YEAR_HEADERS.items():
        for i in header.unused:
            words = "_".join(re.findall(r"[^\W_]+", header.labels[i].casefold()))
            is_named = pattern.search(words) and not _NOT_A_DATE.search(words)
            if is_named and i not in read and (years := _years_in(header, i, records, name, findings)):
                dated = [_with_year(record, name, year) for record, year in zip(dated, years, strict=True)]
                read.add(i)
    serving: list[Record | None] = list(dated)
    for i in header.unused:
        if i not in read | header.kept_by and (statuses := _statuses_in(header.labels[i], i, records)):
            serving = _by_status(header, i, serving, statuses, findings)
            read.add(i)
    return [_unless_crossed(new, old, findings) for new, old in zip(serving, records, strict=True)], read


def _years_in(
    header: Header, index: int, records: Sequence[Record], name: str, findings: Findings
) -> list[int | None]:
    """The year in each row, or nothing if the column holds none."""
    cells = [cell_at(record.cells, index) for record in records]
    years = [year_of_service(cell, name == "first_year") for cell in cells]
    years = [year if year in _PLAUSIBLE_YEARS else None for year in years]
    label = shown(header.labels[index])
    if not any(years):
        return []
    if any(year and name not in record.values for year, record in zip(years, records, strict=True)):
        findings.warn(
            header.name,
            f"{label} is taken as the {name} in service; map it under columns to confirm that, "
            "or list it under ignore",
        )
    for record, cell, year in zip(records, cells, years, strict=True):
        if (
            year is None
            and (is_error(cell) or not has_no_value(cell))
            and text_of(cell) != "0"
            and name not in record.values
        ):
            findings.warn(record.place, f"{shown(cell)} under {label} is no year, so the row has no {name}")
    return years


def _with_year(record: Record, name: str, year: int | None) -> Record:
    return record if year is None else replace(record, values={name: year} | record.values)


def _unless_crossed(record: Record | None, as_read: Record, findings: Findings) -> Record | None:
    if record is None or record.values == as_read.values:
        return record
    first, last = record.values.get("first_year"), record.values.get("last_year")
    if isinstance(first, int | float) and isinstance(last, int | float) and last < first:
        findings.warn(record.place, f"left out, since it ends in {last:g} and starts in {first:g}")
        return None
    return record


def _statuses_in(label: str, index: int, records: Sequence[Record]) -> list[Status]:
    """The status of each row, or nothing if the column is about something else."""
    name, texts = normalise(label), [text_of(cell_at(record.cells, index)) for record in records]
    words = {text: normalise(text) for text in set(texts)}
    says_status = bool(_STATUS_HEADER.search(name))
    given = set(words.values()) - {""}
    if "estado" in name:  # a status, or a state of Brazil or Mexico
        says_status = any(_status(word, False) != "unknown" for word in given)
    if given and given <= _YES | _NO:
        if not (says_status or _YES_IS_RUNNING.fullmatch(name) or _YES_IS_SHUT.fullmatch(name)):
            return []
        out = _YES if _YES_IS_SHUT.fullmatch(name) else _NO
        return ["shut" if words[text] in out else "running" for text in texts]
    statuses = {text: _status(word, says_status) if text else "running" for text, word in words.items()}
    known = [text for text in texts if text and statuses[text] != "unknown"]
    # Under any other header, it takes little else than such words, for plant both in and out of service.
    speaks_for_itself = 2 * len(known) > sum(map(bool, texts)) and {statuses[x] for x in known} > {"running"}
    if says_status or speaks_for_itself:
        return [statuses[text] for text in texts]
    if any(statuses[text] in ("shut", "idle") for text in known) and len(words) <= 50:
        return ["unknown" if statuses[text] not in ("running", "unknown") else "running" for text in texts]
    return []


def _status(word: str, says_status: bool) -> Status:
    if len(word) < _SHORTEST_WORD and not says_status:
        return "unknown"
    return next((status for status, pattern in _STATUSES.items() if pattern.search(word)), "unknown")


def _by_status(
    header: Header,
    index: int,
    records: Sequence[Record | None],
    statuses: Sequence[Status],
    findings: Findings,
) -> list[Record | None]:
    kept: list[Record | None] = []
    told: dict[str, list[str]] = {}
    for record, status in zip(records, statuses, strict=True):
        if record is None or status == "running":
            kept.append(record)
            continue
        year = {"shut": "last_year", "future": "first_year"}.get(status)
        if status == "unknown":
            outcome = "counted as in service"
        else:
            outcome = f"counted only as {year} allows" if record.values.get(year or "") else "left out"
        value = shown(cell_at(record.cells, index))
        told.setdefault(outcome, []).append(f"{record.values.get('name', record.place)} ({value})")
        kept.append(None if outcome == "left out" else record)
    for outcome, names in told.items():
        findings.warn(
            header.name,
            f"by {shown(header.labels[index])}, {len(names):,} row{'s are' if len(names) > 1 else ' is'} "
            f"{outcome}: {listed(names, 6)}; to decide it yourself, name that column under keep or ignore",
        )
    return kept
