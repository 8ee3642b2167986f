"""The zones of the precautionary approach.

The definitions are those of Gibson and Breau 2024 (section 2.6) and Chaput et al. 2023 (Figure 10).
"""

ZONES = ("critical", "cautious", "healthy")


def zone_limits(
    lrp: float | None, usr: float | None
) -> dict[str, tuple[float | None, float | None]]:
    """Where each zone starts and ends. None is an open end.

    Without a USR only the critical zone is known, and a USR at or below the LRP leaves no cautious
    one.
    """
    if lrp is None:
        return {}
    limits: dict[str, tuple[float | None, float | None]] = {"critical": (None, lrp)}
    if usr is not None:
        if usr > lrp:
            limits["cautious"] = (lrp, usr)
        limits["healthy"] = (max(lrp, usr), None)
    return limits
