"""The tables of the pages on Ccs and Vcs, from `python -m benchmarks.town` and `chargezoo reproduce vcs`."""

from benchmarks.manual.results import result
from chargezoo.report.page import Grid

_COLUMNS = {
    "return": ("Return (USD)", 0),
    "rival_return": ("A rival's return (USD)", 0),
    "market_price_paid_usd_per_kwh": ("Price paid (USD/kWh)", 3),
    "market_wait_min": ("Wait (min)", 1),
    "market_unserved_count": ("Unserved", 1),
    "rivals_unserved_count": ("Of those, the rival's", 1),
}
_SLOT_ROWS = {
    "vcs.ccs.wait": "Ccs: mean wait (min)",
    "vcs.uncapped.wait": "One operator, no cap: mean wait (min)",
    "vcs.capped.wait": "One operator, cap: mean wait (min)",
    "vcs.capped.unserved": "One operator, cap: drivers unserved",
}


def leads(env):
    found = result("town")
    keys = [key for key in _COLUMNS if key in found[env]["leads"]["default"]["paper"]]
    rows = [
        [f"`{scenario}`", f"`{policy}`", *(round(figures[key], _COLUMNS[key][1]) for key in keys)]
        for scenario, policies in found[env]["leads"].items()
        for policy, figures in policies.items()
    ]
    method = (
        f"These are means of {found['days']} evaluation days in the first seat against `paper`, from "
        "`python -m benchmarks.town`. Drivers' figures are for the whole town.\n\n"
    )
    return method + Grid(["Scenario", "Policy", *(_COLUMNS[key][0] for key in keys)], rows).markdown()


def growth(_):
    def keys(changes):
        return ", ".join(f"`{key}={value}`" for key, value in changes.items()) or "none"

    found = result("town")
    rows = [
        [env.title(), keys(row["keys"]), round(row["times"])] for env in ("ccs", "vcs") for row in found[env]["growth"]
    ]
    return Grid(["Environment", "Changed keys", "Times as long with ten times the requests"], rows)


def slots(_):
    rows = {row["id"]: row for row in result("reproduce-vcs")["rows"]}

    def figures(row):
        other = {reading["name"]: reading["measured"] for reading in row["readings"]}
        return [round(value, 1) for value in (other["Slots of 1 min"], row["measured"], other["Slots of 15 min"])]

    return Grid(
        ["Mean day", "1 min", "5 min", "15 min"], [[name, *figures(rows[key])] for key, name in _SLOT_ROWS.items()]
    )


TABLES = {"town-leads": leads, "town-growth": growth, "town-slots": slots}
