"""When an objective is not worth more effort, though it is not proven and the limit is not reached."""

from optimiser.results.outcome import StopReason

# A change in value or bound of less than this share of the value is no progress: no planner would notice.
_LEAST_PROGRESS = 2e-3
# Seconds without progress that end the first objective, and each later one. A first plan of a small
# problem is often followed by its proof within this.
_FIRST_PATIENCE_S, _LATER_PATIENCE_S = 5.0, 2.0
# Gains come ever further apart, so the patience is at least this share of the time up to the last one.
_PATIENCE_SHARE = 0.75


class StoppingRule:
    """Follows one objective at a time. `gap` is the share of the value by which its bound may fall short."""

    def __init__(self, gap: float | None = None, when_stalled: bool = False) -> None:
        self._gap, self._when_stalled = gap, when_stalled
        self.begin(0.0, is_first=True)

    def begin(self, now: float, is_first: bool) -> None:
        """Turn to a new objective, or give this one its full patience again."""
        self._began = self._progressed = now
        self._patience_s = _FIRST_PATIENCE_S if is_first else _LATER_PATIENCE_S
        self._last: tuple[float, float] | None = None

    def reason(self, value: float, bound: float, now: float) -> StopReason | None:
        """Why to stop at this value and bound, if at all."""
        if self._gap is not None and value - bound <= self._gap * value:
            return "gap"
        if self._last is None or max(self._last[0] - value, bound - self._last[1]) > _LEAST_PROGRESS * value:
            self._last, self._progressed = (value, bound), now
        patience_s = max(self._patience_s, _PATIENCE_SHARE * (self._progressed - self._began))
        return "stalled" if self._when_stalled and now - self._progressed > patience_s else None
