"""Names that the solvers which read a format take as one word, and as no keyword or number."""

import re
from collections.abc import Iterable

_LP_KEYWORDS = (
    r"e|e[e\d].*|inf.*|nan.*|free|end|st\.?|s\.t\.?|subject|such|lazy|user|pwl(obj)?|scenario|nonlinear|sos[12]?"
    r"|s[12]|(min|max)(imi[sz]e|imum)?|bounds?|bin(ary|aries)?|gen(erals?|c|cons\w*)?|int(egers?)?|semis?"
)
_MPS_KEYWORDS = (
    r"name|objsense?|objname|max(imize)?|min(imize)?|rows|usercuts|lazycons|delayedrows|modelcuts|columns|rhs"
    r"|ranges|bounds|sos|sets|s[12]|qmatrix|quadobj|qcmatrix|[qc]section|indicators|gencons|nlcons"
    r"|pwl(obj|nam|con)|scenarios|endata|marker|[-+]"
)
_LP_MARKS = r"\w!#$%&(),?@{}~."
_LONGEST = 150  # in bytes; CBC reads little more
_FITTING = {
    ".lp": re.compile(rf"(?!(?:{_LP_KEYWORDS})$)[a-z_][{_LP_MARKS}]*", re.ASCII | re.IGNORECASE),
    ".mps": re.compile(rf"(?!(?:{_MPS_KEYWORDS})$)[^\s$*'\"]\S*(?<!')", re.IGNORECASE),
}
_BRACKETS = str.maketrans("[]", "()")


class Names:
    """Hands out distinct names. The model's own are reserved, so that no other name displaces one."""

    def __init__(self, suffix: str, own: Iterable[str]) -> None:
        self._fitting = _FITTING[suffix]
        self._unclaimed = set(filter(self._fits, own))
        self._taken = set(self._unclaimed)
        self.all_kept = True

    def _fits(self, name: str) -> bool:
        return len(name.encode()) <= _LONGEST and bool(self._fitting.fullmatch(name))

    def own(self, name: str) -> str:
        """One of the model's names, or one like it."""
        if name in self._unclaimed:
            self._unclaimed.remove(name)
            return name
        self.all_kept &= not name
        return self.new(name)

    def new(self, wish: str) -> str:
        name = stem = re.sub(f"[^{_LP_MARKS}]", "_", wish.translate(_BRACKETS), flags=re.ASCII)[
            : _LONGEST - 20
        ]
        number = len(self._taken)
        while name in self._taken or not self._fits(name):
            name, number = f"_{stem}_{number}", number + 1
        self._taken.add(name)
        return name
