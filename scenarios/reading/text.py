"""From a path to text: size limits, encodings and TOML."""

import codecs
import re
import tomllib
from itertools import islice
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import Findings, InputError
from scenarios.spelling import nearest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 874, 932, 949, 950)] + ["gb18030"]
_ALPHABETS = {
    "cp1252": "àâæçéèêëîïôœùûü áàâãçéêíóôõúü áéíñóúü àçéèíïòóúü àéèìòù äöüßé åäöæøéšž áðéíóúýþæö",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž äöüß",
    "cp1254": "âçğ\u0131\u0307îöşûü",
}
_PUNCTUATION = re.compile(
    r"[\xa0\xad«»\u2018-\u201e\u2013\u2014\xb4\xd7·…°€§®©™±÷ºª¿¢‰•]|^.?.?[²³½]$|^[£¥µ](?![a-z]{3})"
)
_PATH = re.compile(r'"([^"\n]{1,400}?\.(?:csv|tsv|txt|xlsx|xlsm|toml)(?::[^"\n]{0,200})?)"', re.IGNORECASE)
_STRINGS_AND_COMMENTS = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#[^\n]*+')


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            if path.exists():
                raise InputError(f"{path}: this is not an ordinary file; name a file")
            beside = [p.name for p in path.parent.iterdir()][:2000] if path.parent.is_dir() else []
            match = nearest(path.name, beside, 0.7)
            mend = (
                f"did you mean {match}?"
                if match
                else "check the path, which is relative to the file that names it"
            )
            raise InputError(f"{path}: no such file; {mend}")
        with path.open("rb") as file:
            data = file.read(most + 1) if path.stat().st_size <= most else None
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}); check its name and permissions") from None
    if data is None or len(data) > most:
        raise InputError(
            f"{path}: the file is over the limit of {most / 1e6:g} MB; keep only what the case needs"
        )
    return data


def decode(data: bytes, path: Path, findings: Findings, encoding: str | None = None) -> str:
    """A byte-order mark decides; then UTF-8 if it fits; then `encoding`; then a guess, with a note."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data[:400].count(0) > len(data[:400]) / 5:
        marked = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    if not marked and not encoding:
        _refuse_mixed(data, path)
    for known in [marked] if marked else ["utf-8", encoding]:
        name = known or _guess(data)
        try:
            text = data.decode(name)
        except (UnicodeError, LookupError):
            continue
        if "\0" in text:
            break
        if not known:
            findings.note(str(path), f"not UTF-8, so read as {name}; if names look wrong, set files.encoding")
        return text.lstrip("\ufeff").rstrip("\x1a")
    raise InputError(
        f"{path}: this is not text in a known encoding; save it as CSV UTF-8, or set files.encoding"
    )


def _refuse_mixed(data: bytes, path: Path) -> None:
    """UTF-8 with a stray byte would pass for a code page, with every accent garbled."""
    if data.isascii():
        return
    text = data.decode("utf-8", "surrogateescape")
    stray = [match.start() for match in islice(re.finditer("[\udc80-\udcff]", text), 20)]
    if 0 < len(stray) < 20 and len(re.findall("[\x80-\ud7ff]", text[:1_000_000])) > 2 * len(stray):
        row = text.count("\n", 0, stray[0]) + 1
        raise InputError(f"{path}, row {row}: a byte that is not UTF-8, unlike the rest; retype that row")


def _guess(data: bytes) -> str:
    """Latin text has too few accents for statistics, so it gets the code page in which its words can be."""
    words = {word for word in re.findall(rb"[A-Za-z\x80-\xff]+", data[:500_000]) if not word.isascii()}
    odd = {
        page: sum(not _is_word(word.decode(page, "replace"), page) for word in words) for page in _ALPHABETS
    }
    latin = min(odd, key=odd.__getitem__)  # of equals, the first
    if 2 * odd[latin] > len(words):
        from charset_normalizer import from_bytes

        cells = b" ".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", data[:20_000]))
        best = from_bytes(cells, cp_isolation=_CODE_PAGES).best()
        if best and re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
            return best.encoding
    return latin


def _is_word(text: str, page: str) -> bool:
    """Whether its accents, punctuation apart, are those of one language, among some plain letters."""
    text = _PUNCTUATION.sub("", text).lower()
    accents = {letter for letter in text if not letter.isascii()}
    is_latin = len(text) < 2 or any(map(str.isascii, text))
    return is_latin and any(accents <= set(alphabet) for alphabet in _ALPHABETS[page].split())


def parse_toml(data: bytes, path: Path, findings: Findings) -> dict[str, Any]:
    text = decode(data, path, findings).replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    # In "data\units.csv" the backslash is a Windows separator, never an escape.
    text = _PATH.sub(lambda match: re.sub(r"\\\\?(?!u[0-9a-fA-F]{4})", "/", match[0]), text)
    bare, depth = _STRINGS_AND_COMMENTS.sub("", text), 0
    too_deep = re.search(rf"\.(?:[\w \t-]*+\.){{{limits.NESTING}}}", bare) is not None
    for bracket in re.findall(r"[][{}]", bare):
        depth += 1 if bracket in "[{" else -1
        too_deep |= depth > limits.NESTING
    if too_deep:
        raise InputError(
            f"{path}: nested over the limit of {limits.NESTING} levels; close brackets and flatten keys"
        )
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip()[:80] if number else ""
        mend = 'write key = value, each key once, with text in straight "quotes" and a point in decimals'
        if several := re.search(r"[\d.]+(?:\s*\|\s*[\d.]+)+", _STRINGS_AND_COMMENTS.sub("", line)):
            mend = f"write several values as an array: [{', '.join(re.findall('[0-9.]+', several[0]))}]"
        raise InputError(
            f"{path}: not valid TOML: {error}{f' in {line!r}' if line else ''}; {mend}"
        ) from None
