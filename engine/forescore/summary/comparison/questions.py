"""What a comparison is asked, checked once for Python, the route and tables."""

from numbers import Integral, Real
from typing import Any, NamedTuple

from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.scoring.parameters import check_choice
from forescore.summary.comparison.resampling import Resampling

FEWEST_RESAMPLES, MOST_RESAMPLES = 100, 100_000
_LEAST = {"horizon": 1, "bootstrap": FEWEST_RESAMPLES, "block": 1, "seed": 0}


class Questions(NamedTuple):
    baseline: str | None = None
    horizon: int = 1
    confidence: float = 0.95
    variance: str = "plain"
    common: bool = False
    pairs: bool = False
    bootstrap: int | None = None
    block: int | None = None
    seed: int = 0

    @classmethod
    def checked(cls, **given: Any) -> "Questions":
        asked = cls(**given)
        for name, least in _LEAST.items():
            value = getattr(asked, name)
            is_whole = isinstance(value, Integral) and not isinstance(value, bool)
            if not (is_whole and value >= least) and not (
                value is None and name in ("bootstrap", "block")
            ):
                raise InputError(
                    name, f"Must be a whole number from {least}, but is {show(value)}."
                )
        if (asked.bootstrap or 0) > MOST_RESAMPLES:
            raise InputError("bootstrap", f"Must be at most {MOST_RESAMPLES:,}. 1,000 is usual.")
        if not isinstance(asked.confidence, Real) or not 0 < float(asked.confidence) < 1:
            detail = f"Must be between 0 and 1, such as 0.95, but is {show(asked.confidence)}."
            raise InputError("confidence", detail)
        if asked.block is not None and asked.bootstrap is None:
            detail = say("This is the length of the blocks of `bootstrap`. Give that too.")
            raise InputError("block", detail, code="not_applicable")
        check_choice(asked.variance, ("plain", "bartlett"), "variance")
        return asked

    @property
    def resampling(self) -> Resampling | None:
        if self.bootstrap is None:
            return None
        return Resampling(int(self.bootstrap), self.block, int(self.seed), float(self.confidence))
