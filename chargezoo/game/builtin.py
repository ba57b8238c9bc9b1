"""The models that come with the package. They are registered as anyone's are."""

from chargezoo.game.catalog import register

# The short name, what it is, and the episodes of an evaluation.
_BUILT_IN = (
    ("highway", "Operators price truck charging", 16),
    ("fcr", "Operators price charging and bid reserve", 32),
    ("park", "Bays share a scarce grid connection", 200),
    ("corridor", "Stations price for reserve", 200),
    ("ccs", "Stations in a town compete on price", 200),
    ("vcs", "Operators route and trade drivers", 200),
    ("site", "A site schedules charging against prices and its peak", 64),
)


def register_built_in() -> None:
    for name, summary, episodes in _BUILT_IN:
        register(
            name,
            f"chargezoo/{name.title()}-v0",
            f"chargezoo.envs.{name}.core:{name.title()}Core",
            summary=summary,
            baselines=f"chargezoo.baselines.{name}",
            episodes=episodes,
        )
