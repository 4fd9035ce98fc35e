"""Atmospheric loss from visibility."""


def fog_db_per_km(visibility_m: float, wavelength_nm: float) -> float:
    """Kim's model: 4.343 · (3.91 / V) · (λ / 550 nm)^−q, with V in km."""
    visibility_km = visibility_m / 1000
    if visibility_km < 0.5:
        q = 0.0
    elif visibility_km < 1:
        q = visibility_km - 0.5
    elif visibility_km < 6:
        q = 0.16 * visibility_km + 0.34
    elif visibility_km <= 50:
        q = 1.3
    else:
        q = 1.6
    return float(4.343 * (3.91 / visibility_km) * (wavelength_nm / 550) ** -q)
