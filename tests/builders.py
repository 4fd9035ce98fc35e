"""Small problems as plain data, ready for `load`. The equipment is that of G.640's Example 1."""

STANDARD = {
    "power_mw": {"min": 5, "max": 8},
    "divergence_mrad": 4,
    "acceptance_mrad": 5,
    "extinction_db": 8.2,
    "pointing_error_mrad": 1,
    "bandwidth_ghz": 1.25,
}


def cwdm(count):
    """Neighbouring CWDM channels, named c1, c2 and so on."""
    return {f"c{n + 1}": {"min_nm": 1464.5 + 20 * n, "max_nm": 1477.5 + 20 * n} for n in range(count)}


def problem_data(links, *, channels=1, optics=None, **settings):
    """A problem with these links. `optics` overrides figures of the equipment called `standard`."""
    equipment = {"standard": {**STANDARD, **(optics or {})}}
    return {"version": 1, "channels": cwdm(channels), "equipment": equipment, "links": links, **settings}


def pinned_link(name, start, end, channel="c1", **settings):
    """A link with nothing left to choose."""
    pins = {"from_position": list(start), "to_position": list(end), "channel": channel}
    return {"name": name, "equipment": "standard", "attenuation_db": 25, **pins, **settings}


def parallel(count, spacing_m, **settings):
    """Pinned 400 m links side by side, taking the channels in rotation."""
    channels = settings.get("channels", 1)
    links = [
        pinned_link(f"L{n + 1}", (0, n * spacing_m, 20), (400, n * spacing_m, 20), f"c{n % channels + 1}")
        for n in range(count)
    ]
    return problem_data(links, **settings)


def corridor(count, *, rail_m=6.0, step_m=0.3, **settings):
    """Free links between two facing rails, 400 m apart."""
    sites = {
        name: {"mounts": [{"rail": {"from": [east, 0, 20], "to": [east, rail_m, 20], "step_m": step_m}}]}
        for name, east in (("west", 0), ("east", 400))
    }
    links = [
        {"name": f"L{n + 1}", "from": "west", "to": "east", "equipment": "standard", "attenuation_db": 25}
        for n in range(count)
    ]
    return problem_data(links, sites=sites, **settings)
