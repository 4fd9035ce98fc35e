"""More channels to choose from."""

from collections.abc import Collection, Iterator, Mapping
from itertools import count, islice, pairwise

from optimiser.model.fields.base import ChannelChoice
from optimiser.model.parts.equipment import Channel
from optimiser.model.problem import Problem

# The grid of G.694.2, which new channels follow unless the problem's own lie closer.
_CWDM_PITCH_NM = 20.0
_CWDM_GUARD_NM = 7.0
# The long end of the bands that amplifiers and CWDM sources serve.
_LONGEST_NM = 1625.0


def extra_channels(problem: Problem, kinds: Collection[str], more: int) -> Problem:
    """Gives these kinds `more` further choices: first the problem's other channels, then new ones."""
    channels, equipment = dict(problem.channels), dict(problem.equipment)
    for name in sorted(kinds):
        listed = equipment[name].channels
        own = {
            each
            for choice in listed or channels
            for each in ([choice] if isinstance(choice, str) else choice)
        }
        paired = listed is not None and not any(isinstance(choice, str) for choice in listed)
        spare = [(key, band) for key, band in problem.channels.items() if listed and key not in own]
        wanted = more * (2 if paired else 1)
        added = dict([*spare, *islice(_next_on_grid(problem.channels), wanted)][:wanted])
        channels.update(added)
        if listed is not None:
            names = list(added)
            choices: list[ChannelChoice] = (
                [*zip(names[::2], names[1::2], strict=False)] if paired else [*names]
            )
            equipment[name] = equipment[name].model_copy(update={"channels": (*listed, *choices)})
    return problem.replace(channels=channels, equipment=equipment)


def _next_on_grid(channels: Mapping[str, Channel]) -> Iterator[tuple[str, Channel]]:
    """Carries on the channels' own pitch: to longer wavelengths while there is room, then to shorter."""
    bands = sorted(channel._band for channel in channels.values())
    width_nm = bands[-1][1] - bands[-1][0]
    pitches_nm = [after[0] - before[0] for before, after in pairwise(bands) if after[0] > before[1]]
    pitch_nm = max(_CWDM_PITCH_NM, width_nm + _CWDM_GUARD_NM)
    pitch_nm = min([pitch_nm, *(each for each in pitches_nm if each > width_nm)])
    longest_nm = max(high for _, high in bands)
    above = int(max(_LONGEST_NM - longest_nm, 0) / pitch_nm)
    for step in count(1):
        low_nm = (
            longest_nm - width_nm + step * pitch_nm
            if step <= above
            else bands[0][0] - (step - above) * pitch_nm
        )
        if low_nm < bands[0][0] / 2:
            return
        name = f"new{low_nm + width_nm / 2:.{0 if pitch_nm >= 2 else 3}f}"
        if name not in channels:
            yield name, Channel(min_nm=round(low_nm, 4), max_nm=round(low_nm + width_nm, 4))
