"""From a line of text to its cells, and from a cell to a number."""

import re

SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}

_UNSIGNED = r"(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)"
_REAL = rf"[-+]?{_UNSIGNED}"
_IMAGINARY = rf"(?:(?P<im>{_UNSIGNED})? ?\*? ?(?:im|i|j)|[ij] ?\*? ?(?P<late>{_UNSIGNED}))"
_SIGN = r"\+ ?-|[-+]"  # old NumPy wrote 1+-2j
_SUM = re.compile(
    rf"(?P<re>{_REAL})|(?:(?P<first>{_REAL}) *(?=[-+]))?(?P<sign>{_SIGN})? *{_IMAGINARY}", re.A
)
_PAIR = re.compile(rf"\( *({_REAL.replace(',', '')}) *, *({_REAL.replace(',', '')}) *\)", re.A)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?P<mark>[.,' ])\d{3}((?P=mark)\d{3})*(?!(?P=mark))[.,]\d+")
# Between spaces, "1 + 2i" and NumPy's "1. +2.j" are one cell.
_SPACED_CELL = re.compile(
    rf'"[^"]*"|\([^()]*\)|{_REAL} *(?:{_SIGN}) *{_UNSIGNED}(?:im|i|j)(?!\S)|\S+', re.I
)
_CELL_PATTERNS = {
    separator: re.compile(
        rf'{re.escape(separator)}( *"[^"]*" *| *\([^()]*\) *|[^{separator}]*)'
        rf"(?={re.escape(separator)}|$)"
    )
    for separator in SEPARATORS
    if separator != " "
}
_NUMBER_START = re.compile(
    r"\(? *(?:[-+]? *(?:[.,]?\d|nan(?![a-hk-z])|inf(?:inity|\b|[ij]))|[-+][ij])", re.I
)
_MISSING = re.compile(r"<?N/?A>?|null|None|missing|#N/A|#NV|#[A-Z/0]+[!?]", re.I)


def split(text: str, separator: str) -> list[str]:
    if separator == " ":
        cells = _SPACED_CELL.findall(text)
    elif '"' in text or "(" in text:
        cells = _CELL_PATTERNS[separator].findall(separator + text)
    else:
        cells = text.split(separator)
    return [cell.strip().strip("\"'").strip() for cell in cells]


def parse_number(cell: str) -> complex | float | None:
    """A float if the cell has no imaginary part, and None if it is not a number."""
    cell = cell.lower()
    if pair := _PAIR.fullmatch(cell):
        return complex(_float(pair[1]), _float(pair[2]))
    if cell[:1] + cell[-1:] == "()":
        cell = cell[1:-1].strip()
        if re.fullmatch(r"[\d.,' ]+", cell):  # a spreadsheet's negative, or just brackets?
            return None
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped["mark"], "")
    match = _SUM.fullmatch(cell)
    if match is None or cell in ("i", "j", "im"):  # alone, those are column names
        return None
    if match["re"]:
        return _float(match["re"])
    size = _float(match["im"] or match["late"] or "1")
    return complex(_float(match["first"] or "0"), -size if "-" in (match["sign"] or "") else size)


def _float(text: str) -> float:
    return float(text.replace(",", ".").replace("d", "e"))


def decimal_marks(cell: str) -> set[str]:
    if _GROUPED.fullmatch(cell):
        return {re.findall("[.,]", cell)[-1]}
    return {"."} & set(cell) if _PAIR.fullmatch(cell.lower()) else {".", ","} & set(cell)


def looks_numeric(cell: str) -> bool:
    """True of a damaged number too, so that its row is not mistaken for a title."""
    return bool(_NUMBER_START.match(cell) or _MISSING.fullmatch(cell))
