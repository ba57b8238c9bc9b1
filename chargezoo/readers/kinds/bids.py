"""Offers of frequency containment reserve: the bid lists of regelleistung.net, or a plain table."""

import numpy as np
from pydantic import Field

from chargezoo.readers.common.options import PriceOptions, QuantityOptions
from chargezoo.readers.kinds.blocks import BLOCK_ROLES, read_blocks
from chargezoo.readers.results.markets import BLOCKS, Bids
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.values.numbers import quantity

ROLES = BLOCK_ROLES | {
    "price": (
        "(offered|offer|bid)(capacity)?price.*|capacityprice.*",
        "(?!settlement|clearing).*(price|preis|eurpermw).*",
    ),
    "offered": ("(offered|offer|bid)?(capacity|quantity|volume|size|power|mw)|offered",),
    "allocated": ("(allocated|accepted|awarded)(capacity|quantity|volume)?",),
    "demand": ("demand",),
    "note": ("note",),
}
_MW = {"mw": 1.0, "kw": 1e-3}
_USUAL_MW = (0.01, 500.0)


class Options(PriceOptions, QuantityOptions):
    kind = "bids"
    demand_mw: float | None = Field(default=None, gt=0)


def read(data: object, options: Options) -> Bids:
    sheet = Sheet(data, options, ROLES)
    blocks = read_blocks(sheet, options, one_zone=options.zone is not None)
    sheet.need("offered")
    mw, allocated = (quantity(sheet, role, _MW, _USUAL_MW) for role in ("offered", "allocated"))
    stated = quantity(sheet, "demand", _MW, (0.01, 1e4))
    sheet.refuse(blocks.hours < 4, blocks.price_column, "is a bid for one hour. Bids must be for blocks of four.")
    rows = np.flatnonzero(sheet.keep({"no price": np.isnan(blocks.per_mw), "no capacity": ~(mw > 0)}))
    if (note := sheet.find("note")) and "indivisible" in sheet.sample(note):
        sheet.account.notes.append("Indivisible bids are read as divisible.")
    days, day = np.unique(blocks.day[rows], return_inverse=True)
    spans = blocks.hours[rows] // 4  # before July 2020 a bid was for the whole day
    slot = np.repeat(day * BLOCKS + blocks.first_hour[rows] // 4 - (np.cumsum(spans) - spans), spans)
    slot += np.arange(len(slot))
    per_mw, rows = np.repeat(blocks.per_mw[rows] / spans, spans), np.repeat(rows, spans)
    demand = np.zeros(BLOCKS * len(days))
    if options.demand_mw:
        demand[:] = options.demand_mw
    elif "demand" in sheet.account.columns:
        np.maximum.at(demand, slot, np.nan_to_num(stated[rows]))
    elif "allocated" in sheet.account.columns:
        np.add.at(demand, slot, np.nan_to_num(allocated[rows]))
    else:
        np.add.at(demand, slot, mw[rows])
        flag = options.flag("demand_mw", "NUMBER")
        sheet.account.warnings.append(f"Nothing says what was bought, so the demand is all that is offered ({flag}).")
    if skipped := int(days[-1] - days[0] + 1 - (np.bincount(np.unique(slot) // BLOCKS) == BLOCKS).sum()):
        sheet.account.warnings.append(f"Days that lack a block, which episodes skip: {skipped:,}.")
    order = np.lexsort((mw[rows], per_mw, slot))
    head = sheet.account, blocks.zone, blocks.currency, days.astype("datetime64[D]"), blocks.dated
    return Bids(*head, slot[order], per_mw[order], mw[rows][order], demand.reshape(-1, BLOCKS))
