"""Matrix Market files. SciPy reads them, from a copy that is checked for what it would misread."""

import io
import math
import re

from scipsym._common.words import counted, shown
from scipsym._files.limits import check_count, check_words
from scipsym._files.lines import LineError
from scipsym._files.text import line_at

BANNER = re.compile(r"(?i)(\s*+)%*+matrixmarket(?!\S)(.*)")

_VALUE = r"-?+(?:(?:\d++\.?+\d*+|\.\d++)(?>e[-+]?+\d++)?+|inf(?>inity)?+)"
_VALUES_PER_ENTRY = {"pattern": 0, "complex": 2}  # The other fields have one.
_FOR_SCIPY = str.maketrans("d\u2212", "e-")
# SciPy refuses a comment between entries, a plus before a number, and an index such as 1.0.
_NEEDLESS = re.compile(r"(?m)^ *+%.*|(?<!\S)\+(?=[\d.i])|(?<=\d)\.0*+(?!\S)")


def read_positions(banner: re.Match[str]) -> tuple[int, list[tuple[int, int]]]:
    """The order of a square matrix, and where its entries are. ``banner`` has matched the file's text."""
    from scipy.io import mminfo, mmread  # Other formats need not wait for this import.

    check_words(banner.string, r"\S")
    # Every line keeps its number. Integers are read as reals, of which SciPy drops no digits.
    kind = " ".join(banner[2].lower().replace("integer", "real").split())
    body = re.sub(r"[^\S\n ]", " ", banner.string[banner.end() :]).lower().translate(_FOR_SCIPY)
    text = f"%%MatrixMarket {kind}" + "\n" * banner[1].count("\n") + _NEEDLESS.sub("", body).rstrip() + "\n"
    start = header.end() if (header := re.match(r".*\s*+.*\n", text)) else len(text)
    size_line = line_at(text, start - 1)
    try:
        order, columns, count, layout, field, symmetry = mminfo(io.StringIO(text[:start]))
        if not 0 < order == columns:
            raise LineError(size_line, f"the matrix of a graph must be square, not {order} x {columns}")
        check_count(size_line, order, "nodes")
        check_count(size_line, count, "entries")
        if layout == "array" and symmetry != "general":
            count = math.comb(order, 2) + order * (symmetry != "skew-symmetric")
        fields = [r"\d++"] * 2 * (layout == "coordinate") + [_VALUE] * _VALUES_PER_ENTRY.get(field, 1)
        _check_entries(text, start, fields, count)
        matrix = mmread(io.BytesIO(text.encode()))
    except LineError:
        raise
    except (ValueError, OverflowError) as error:
        if placed := re.match(r"Line (\d+): (.*)", str(error)):
            raise LineError(int(placed[1]), placed[2][:200].rstrip(".")) from None
        raise LineError(size_line, f"expected the sizes of a matrix ({error})") from None
    # A stored zero is an entry, as in the statistics of the SuiteSparse collection.
    rows, columns = (matrix.row, matrix.col) if layout == "coordinate" else matrix.nonzero()
    return order, list(zip(rows.tolist(), columns.tolist(), strict=True))


def _check_entries(text: str, start: int, fields: list[str], count: int) -> None:
    """SciPy would read 0,5 as 0, skip further numbers on a line, and fill up an array that is cut short."""
    misfit = re.compile(rf"^ *+(?!{' ++'.join(fields)} *+$).+", re.ASCII | re.MULTILINE)
    if found := misfit.search(text, start):
        cause = f"expected an entry of {counted(len(fields), 'number')}, found {shown(found[0].strip())}"
        raise LineError(line_at(text, found.start()), cause)
    if (entries := sum(1 for _ in re.compile(r"\S.*").finditer(text, start))) != count:
        raise LineError(text.count("\n"), f"the file ends after entry {entries}, but declares {count}")
