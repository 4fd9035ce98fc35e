"""The model worked one pair at a time in plain Python, sharing no code with the product.

It takes a problem as plain data whose links are all pinned, and knows Gaussian patterns only.
"""

import math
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


def share(data, wanted, interferer):
    """The share of the wanted receiver's eye that the interferer closes, capped at 1."""
    link_w, _, t_w, r_w, band_w = wanted
    link_i, _, t_i, r_i, band_i = interferer
    w, i = data["equipment"][link_w["equipment"]], data["equipment"][link_i["equipment"]]
    theta, phi = angle_mrad(t_i, r_i, r_w), angle_mrad(r_w, t_w, t_i)
    if max(theta, phi) >= 500 * math.pi:
        return 0.0
    theta, phi = max(0, theta - i["pointing_error_mrad"]), max(0, phi - w["pointing_error_mrad"])
    widen_w, widen_i = WIDEN[w.get("angles_at", "1/e2")], WIDEN[i.get("angles_at", "1/e2")]
    d_w, a_w, d_i = (
        widen_w * w["divergence_mrad"],
        widen_w * w["acceptance_mrad"],
        widen_i * i["divergence_mrad"],
    )
    l_w, l_i = math.dist(t_w, r_w), math.dist(t_i, r_w)
    fog = 10 ** (max(0, link_w["attenuation_db"] * (1 - l_i / l_w)) / 10)
    c = i["power_mw"]["max"] / w["power_mw"]["min"] * (d_w / d_i) ** 2 * (l_w / l_i) ** 2 * fog
    c *= math.exp(-8 * theta**2 / d_i**2) * math.exp(-8 * phi**2 / a_w**2)

    gap_ghz = 299_792_458 * max(1 / band_w[1] - 1 / band_i[0], 1 / band_i[1] - 1 / band_w[0])
    apart = gap_ghz >= w["bandwidth_ghz"]
    if apart and "filter" in w:
        # Only for curves that never fall, whose extremes over a range are at its ends.
        curve, centre = w["filter"]["rejection"], sum(band_w) / 2
        least = min(rejection_db(curve, abs(nm - centre)) for nm in band_i)
        c *= 10 ** (-(least - rejection_db(curve, band_w[1] - centre)) / 10)

    r = 10 ** (w["extinction_db"] / 10)
    k = (r - 1) / (r + 1)
    if apart or "led" in (w.get("source"), i.get("source")):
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
