"""Prices of frequency containment reserve: the results of regelleistung.net, or a plain table."""

import numpy as np

from chargezoo.readers.common.options import PriceOptions
from chargezoo.readers.kinds.blocks import BLOCK_ROLES, read_blocks
from chargezoo.readers.results.markets import BLOCKS, Reserve
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.values.zones import ZONE_COLUMN

ROLES = BLOCK_ROLES | {"price": (".*settlementcapacityprice.*", rf".*(price|preis|prix|eur(per)?mw).*|{ZONE_COLUMN}")}


class Options(PriceOptions):
    kind = "reserve"


def read(data: object, options: Options) -> Reserve:
    sheet = Sheet(data, options, ROLES)
    if not sheet.named and len(sheet.columns) == BLOCKS:  # a day to a row
        sheet.stack()
    blocks = read_blocks(sheet, options, one_zone=True)
    rows = np.flatnonzero(sheet.keep({"no price": np.isnan(blocks.per_mw)}, warn=False))
    days, day = np.unique(blocks.day[rows], return_inverse=True)
    hours = blocks.hours[rows]
    row = np.repeat(np.arange(len(rows)), hours)
    cell = (day * 24 + blocks.first_hour[rows])[row] + np.arange(len(row)) - (np.cumsum(hours) - hours)[row]
    per_hour = (blocks.per_mw[rows] / hours)[row]
    hourly = np.full(24 * len(days), np.nan)
    hourly[cell] = per_hour
    autumn = (
        (hours[row] == 1)
        & (cell % 24 == 2)
        & (np.bincount(cell)[cell] == 2)
        & (np.bincount(cell // 24)[cell // 24] == 25)
    )
    clash = np.isin(np.arange(len(sheet)), rows[row[(hourly[cell] != per_hour) & ~autumn]])
    sheet.refuse(clash, blocks.price_column, "is one of two prices for the same block. Is this a list of bids?")
    per_mw = hourly.reshape(-1, BLOCKS, 4).sum(axis=2).round(10)
    if skipped := int(days[-1] - days[0] + 1 - np.isfinite(per_mw).all(axis=1).sum()):
        sheet.account.warnings.append(f"Days that lack a block, which episodes skip: {skipped:,}. None was filled.")
    return Reserve(sheet.account, blocks.zone, blocks.currency, days.astype("datetime64[D]"), blocks.dated, per_mw)
