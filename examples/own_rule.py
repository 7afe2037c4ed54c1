"""A rule of your own beside the bundled policy.

Also from the command line: laxcosim compare office.idf --controller rl --controller own_rule.py:rule
"""

from pathlib import Path

import laxcosim


def rule(view: laxcosim.View) -> laxcosim.Setpoints | laxcosim.Budget | None:
    """Ease the setpoints in the day's dearest hours, and store a little in the two hours before them."""
    dear = view.prices_ahead > 1.3 * view.prices_ahead.mean()
    if dear[0]:
        return laxcosim.Setpoints(view.zones.heating_c - 1.5, view.zones.cooling_c + 1.5)
    if dear[: round(2 / view.window_h)].any():
        return laxcosim.Budget(power_kw=1.1 * view.request_kw)
    return None


if __name__ == "__main__":
    result = laxcosim.compare(
        Path(__file__).with_name("office.idf"), days=1, controller=["rl", rule], quiet=True
    )
    print(result.table[["cost", "peak_kw", "atd_k"]].round(2))
    print(result.verdict)
