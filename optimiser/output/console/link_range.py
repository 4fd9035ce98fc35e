"""A range for people, with the link budget at that length."""

import math

from rich.console import Console

from optimiser.output.console.streams import plain, show_table
from optimiser.output.console.verdict import show_heading
from optimiser.physics.availability import HOURS_A_YEAR
from optimiser.queries.link_range import LinkRange
from optimiser.wording import channel_text, thousandths_down

# A shorter range is worth its decimetres.
_WHOLE_METRES_FROM = 100


def show_link_range(console: Console, answer: LinkRange) -> None:
    """Print the range, rounded down, and the budget of the weaker beam."""
    setting = plain(f"{_weather(answer)}, on {channel_text(answer.channel)}")
    if answer.range_m:
        whole = answer.range_m >= _WHOLE_METRES_FROM
        length = f"{math.floor(answer.range_m):,}" if whole else f"{math.floor(10 * answer.range_m) / 10:g}"
        console.print(f"A link closes up to {length} m {setting}.", style="bold")
    else:
        console.print(f"No link closes {setting}, however short.", style="bold red")
    if answer.range_m and (percent := answer.availability_percent) is not None:
        hours = math.ceil(HOURS_A_YEAR * (100 - percent) / 100)
        console.print(
            f"It is then up {thousandths_down(percent):g} % of the time: out {hours:,} hours a year."
        )
    length_m = (answer.problem.links[0].to_position or (0,))[0]
    show_heading(console, f"Link budget at {length_m:,.2f} m, for the {answer.direction} beam")
    lines = (
        ("least power sent", answer.sent_dbm, "dBm"),
        ("spreading", answer.spreading_db, "dB"),
        ("pointing errors", answer.aim_loss_db, "dB"),
        ("system loss", answer.system_loss_db, "dB"),
        ("received in clear air", answer.received_dbm, "dBm"),
        ("sensitivity", answer.sensitivity_dbm, "dBm"),
        ("crosstalk budget", answer.budget_db, "dB"),
        ("scintillation", answer.scintillation_db, "dB"),
        ("fade margin", answer.fade_margin_db, "dB"),
        ("the weather's loss", answer.attenuation_db, "dB"),
    )
    rows = [(name, f"{figure:z.2f}", unit) for name, figure, unit in lines if figure is not None]
    show_table(console, ("entry", "level", ""), rows, align="<><")


def _weather(answer: LinkRange) -> str:
    weather = answer.problem.weather
    if (loss_db := answer.problem.links[0].attenuation_db) is not None:
        return f"with {loss_db:g} dB of loss"
    if weather and weather.visibility_m is not None:
        return f"in a visibility of {weather.visibility_m:,g} m"
    if weather and weather.attenuation_db_per_km is not None:
        return f"at {weather.attenuation_db_per_km:g} dB/km"
    if weather and weather.availability_percent is not None:
        return f"at an availability of {weather.availability_percent:g} %"
    return "in clear air"
