"""All the edits from one problem to another. They are read from the difference, so that none is left out."""

from collections.abc import Collection, Iterator
from pathlib import Path

from optimiser.model.problem import Problem
from optimiser.queries.explanation.edits.links import SPARE_POWER, LinkEdit
from optimiser.queries.explanation.edits.mounts import MountEdit
from optimiser.queries.explanation.edits.notation import row_word, yaml_text
from optimiser.readers.terminals import shipped_terminals
from optimiser.results.explanation import RemedyKind
from optimiser.wording import some_of

Edit = tuple[RemedyKind, str]

# With more links than this, an edit to all those of the clashes does not name them one by one.
_MOST_NAMED = 12


def as_written(before: Problem, after: Problem) -> Problem:
    """The changed problem, or a part of it, with each new figure rounded as its sentence will give it."""
    sites = {
        name: site.model_copy(
            update={
                "mounts": tuple(
                    MountEdit(before, name, index).rounded(mount) for index, mount in enumerate(site.mounts)
                )
            }
        )
        for name, site in after.sites.items()
        if site != before.sites[name]
    }
    numbers = {link.name: index for index, link in enumerate(before.links)}
    links = tuple(
        link
        if link == before.links[numbers[link.name]]
        else LinkEdit(before, numbers[link.name]).rounded(link)
        for link in after.links
    )
    if links == after.links and all(site == after.sites[name] for name, site in sites.items()):
        return after
    return after.replace(sites={**after.sites, **sites}, links=links)


def edits_between(before: Problem, after: Problem, clashing: Collection[str]) -> Iterator[Edit]:
    """Each edit as a sentence, with the kind of remedy that it belongs to. One of two kinds comes twice."""
    yield from _channel_edits(before, after)
    for name, site in after.sites.items():
        if site != before.sites[name]:
            for index, mount in enumerate(site.mounts):
                yield from MountEdit(before, name, index).sentences(mount)
    if after.budget_db != before.budget_db:
        more = f"{after.budget_db - before.budget_db:.3g} dB more penalty, {SPARE_POWER}"
        yield "budget", f"Allow {more}: set budget_db to {after.budget_db:g}."
    for name, kind in after.equipment.items():
        if kind.stray_light_db != before.equipment[name].stray_light_db:
            edit = _equipment_edit(name, "stray_light_db", kind.stray_light_db)
            yield (
                "stray_light",
                f"Measure the stray light of equipment {name}, and if it is this low: {edit}.",
            )
    if before.weather and after.weather:
        for key, figure in after.weather:
            if figure != getattr(before.weather, key):
                yield "weather", f"Accept outages in worse weather: under weather, set {key} to {figure:g}."
    if after.headroom_m != before.headroom_m:
        edit = f"set headroom_m to {after.headroom_m:g}"
        yield "headroom", f"Accept less headroom, if nobody can walk under the beams: {edit}."
    if after.allow_crossing != before.allow_crossing:
        yield "crossing", "Let links cross: set allow_crossing to true."
    yield from _link_edits(before, after, clashing)
    dropped = {link.name for link in before.links} - {link.name for link in after.links}
    for group in before.different_channels:
        if len(group) > 1 and group not in after.different_channels:
            yield _group_edit(group, after, dropped)


def _link_edits(before: Problem, after: Problem, clashing: Collection[str]) -> Iterator[Edit]:
    kept = {link.name: link for link in after.links}
    many = set(clashing) if len(clashing) > _MOST_NAMED else None
    these = f"the {len(clashing):,} links that clash (--json lists them)"
    losses_db = {
        link.name: kept[link.name].attenuation_db
        for link in before.links
        if link.name in kept and kept[link.name].attenuation_db != link.attenuation_db
    }
    if as_one := losses_db.keys() == many and len(set(losses_db.values())) == 1:
        edit = f"set attenuation_db to {yaml_text(next(iter(losses_db.values())))} on each"
        yield "weather", f"Accept outages of {these} in worse weather: {edit}."
    for index, link in enumerate(before.links):
        if link.name in kept and kept[link.name] != link:
            edits = LinkEdit(before, index).sentences(kept[link.name])
            yield from (edit for edit in edits if not (as_one and edit[0] == "weather"))
    dropped = {link.name: index for index, link in enumerate(before.links) if link.name not in kept}
    if dropped.keys() == many:
        yield "drop", f"Do without {these}: remove them from links."
    elif dropped:
        yield "drop", f"Do without {', '.join(dropped)}: {_removal(before, list(dropped.values()))}."


def _channel_edits(before: Problem, after: Problem) -> Iterator[Edit]:
    named = before._provenance.named
    for name, band in after.channels.items():
        if name not in before.channels:
            entry = f"{name}: {yaml_text(dict(band))}"
            edit = f"under channels, {entry}"
            if "channels" in named:
                edit = f"make channels a list, with what it holds now and {{{entry}}}"
            yield "channel", f"Add a channel: {edit}."
    for name, kind in after.equipment.items():
        if kind.channels != before.equipment[name].channels:
            edit = _equipment_edit(name, "channels", kind.channels)
            yield "channel", f"Let equipment {name} use more channels: {edit}."


def _equipment_edit(name: str, key: str, value: object) -> str:
    shipped = f" (a terminal that is only named is first written as {{like: {name}}})"
    return f"set its {key} to {yaml_text(value)}{shipped * (name in shipped_terminals())}"


def _removal(problem: Problem, links: list[int]) -> str:
    rows = [row for index in links if (row := LinkEdit(problem, index).row)]
    if not rows:
        return f"remove {'it' if len(links) == 1 else 'them'} from links"
    numbers = some_of([str(row.number) for row in rows], len(rows))
    return f"in {Path(rows[0].file).name}, remove {row_word(rows[0])}{'s' * (len(rows) > 1)} {numbers}"


def _group_edit(group: tuple[str, ...], after: Problem, dropped: Collection[str]) -> Edit:
    remains = (each for each in after.different_channels if set(each) < set(group))
    left = max(remains, key=len, default=())
    cure = f"replace {yaml_text(group)} with {yaml_text(left)}" if left else f"remove {yaml_text(group)}"
    staying = tuple(name for name in group if name not in dropped)
    if staying == left or len(staying) < 2:
        return "drop", f"In different_channels, {cure}."
    return "different_channels", f"Let links share a channel: in different_channels, {cure}."
