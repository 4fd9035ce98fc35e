"""The model worked one pair at a time in plain Python, sharing no code with the product.

It takes a problem as plain data whose links are all pinned, and knows Gaussian patterns only.
It knows no mounting error, so a problem under field practice must set that to 0.
"""

import math
from functools import cache
from itertools import pairwise

WIDEN = {"1/e2": 1, "1/e": math.sqrt(2), "50%": math.sqrt(2 / math.log(2))}


def angle_mrad(apex, first, second):
    """Kahan's formula, which is as exact as atan2 of the cross product and shares nothing with it."""
    u, v = (
        [(p - a) / math.dist(end, apex) for p, a in zip(end, apex, strict=True)] for end in (first, second)
    )
    return 2000 * math.atan2(math.dist(u, v), math.dist(u, [-part for part in v]))


def beams(data):
    """(link, direction, transmitter, receiver, band) for each beam."""
    for link in data["links"]:
        pair = [link["channel"]] * 2 if isinstance(link["channel"], str) else link["channel"]
        forward, reverse = (
            (data["channels"][name]["min_nm"], data["channels"][name]["max_nm"]) for name in pair
        )
        yield link, "forward", link["from_position"], link["to_position"], forward
        if link.get("duplex", True):
            yield link, "reverse", link["to_position"], link["from_position"], reverse


def rejection_db(curve, offset_nm):
    for (near, near_db), (far, far_db) in pairwise(curve):
        if near <= offset_nm <= far:
            return near_db + (far_db - near_db) * (offset_nm - near) / (far - near)
    return curve[-1][1]


def equipment(data, link, end):
    return data["equipment"][link.get(f"{end}_equipment", link.get("equipment"))]


def ends(data, beam):
    """The equipment that sends a beam, and the equipment that receives it."""
    order = ("from", "to") if beam[1] == "forward" else ("to", "from")
    return [equipment(data, beam[0], end) for end in order]


def width_mrad(kind, what):
    level = kind.get(f"{what}_at", kind.get("angles_at", "1/e2"))
    return kind[f"{what}_mrad"] * WIDEN[level] * (2 if kind.get(f"{what}_half_angle") else 1)


def blur_mrad(sender, receiver, length_m):
    return (
        1000 * math.sqrt(sender.get("aperture_m", 0) ** 2 + 2 * receiver.get("aperture_m", 0) ** 2) / length_m
    )


def kim_db_per_km(km, nm):
    q = 0 if km < 0.5 else km - 0.5 if km < 1 else 0.16 * km + 0.34 if km < 6 else 1.3
    return 4.343 * 3.91 / km * (nm / 550) ** -q


@cache
def haze_db_per_km(wanted_nm, other_nm):
    most = max(kim_db_per_km(n / 100, wanted_nm) - kim_db_per_km(n / 100, other_nm) for n in range(40, 700))
    return most if most >= 0.5 else 0


def share(data, wanted, interferer):
    """The share of the wanted receiver's eye that the interferer closes, capped at 1."""
    link_w, _, t_w, r_w, band_w = wanted
    _, _, t_i, r_i, band_i = interferer
    (s, w), (i, _) = ends(data, wanted), ends(data, interferer)
    theta, phi = angle_mrad(t_i, r_i, r_w), angle_mrad(r_w, t_w, t_i)
    if max(theta, phi) >= 500 * math.pi:
        return 0.0
    field = data.get("practice") == "field"
    p_w = w.get("receiver_pointing_error_mrad", w["pointing_error_mrad"])
    theta, phi = max(0, theta - i["pointing_error_mrad"]), max(0, phi - p_w)
    d_w, a_w, d_i = width_mrad(s, "divergence"), width_mrad(w, "acceptance"), width_mrad(i, "divergence")
    l_w, l_i = math.dist(t_w, r_w), math.dist(t_i, r_w)
    b_w, b_i = blur_mrad(s, w, l_w), blur_mrad(i, w, l_i)
    stray = 10 ** (w.get("stray_light_db", -35 if field else -math.inf) / 10)

    def accepted(angle, a):
        floor = stray * (1 if angle <= a else (a / angle) ** 2) * math.cos(angle / 1000)
        return max(math.exp(-8 * angle**2 / a**2), floor)

    def geometric(d_w, d_i, a):
        return (d_w / d_i) ** 2 * math.exp(-8 * theta**2 / d_i**2) * accepted(phi, a)

    c = geometric(max(d_w, b_w), d_i, a_w)
    weather_db = max(0, link_w["attenuation_db"] * (1 - l_i / l_w))
    if field:
        c = max(c, geometric(math.hypot(d_w, b_w), math.hypot(d_i, b_i), math.hypot(a_w, b_i)))
        c /= math.exp(-8 * s["pointing_error_mrad"] ** 2 / (d_w**2 + b_w**2)) * math.exp(-8 * p_w**2 / a_w**2)
        haze_db = haze_db_per_km(band_w[0], band_i[0]) * l_i / 1000
        weather_db = min(link_w["attenuation_db"], weather_db + haze_db)
    c *= i["power_mw"]["max"] / s["power_mw"]["min"] * (l_w / l_i) ** 2 * 10 ** (weather_db / 10)

    gap_ghz = 299_792_458 * max(1 / band_w[1] - 1 / band_i[0], 1 / band_i[1] - 1 / band_w[0])
    apart = gap_ghz >= w["bandwidth_ghz"]
    if apart and "filter" in w:
        # Only for curves that never fall, whose extremes over a range are at its ends.
        curve, centre = w["filter"]["rejection"], sum(band_w) / 2
        least = min(rejection_db(curve, abs(nm - centre)) for nm in band_i)
        c *= 10 ** (-(least - rejection_db(curve, band_w[1] - centre)) / 10)

    r = 10 ** (s["extinction_db"] / 10)
    k = (r - 1) / (r + 1)
    if apart or {s.get("source"), i.get("source")} & {"led", "low_coherence"}:
        return min(c / k, 1)
    if w.get("threshold") == "optimised":
        return min(2 * (1 + math.sqrt(r)) * math.sqrt(c * (r + 1)) / (r - 1), 1)
    return 1 if c > 1 else min((4 * math.sqrt(c * r / (r + 1)) - c) / k, 1)


def penalties_db(data):
    """(worst pair, total) by (link name, direction)."""
    found = {}
    for wanted in beams(data):
        shares = [share(data, wanted, other) for other in beams(data) if other[0] is not wanted[0]]
        found[wanted[0]["name"], wanted[1]] = tuple(
            math.inf if e >= 1 else -10 * math.log10(1 - e) for e in (max(shares, default=0), sum(shares))
        )
    return found
