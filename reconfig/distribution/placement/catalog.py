"""What can be bought, and what it costs each year."""

from __future__ import annotations

import pandas as pd

from reconfig.core.money import annuity
from reconfig.distribution.network import Network
from reconfig.distribution.schema import BY_NAME

# Round figures of a plausible order, in US$. They are no quotation.
_BUILT_IN = pd.DataFrame(
    [
        ("fuse", 800.0, 1.0, 20.0, 16.0),
        ("switch", 4_000.0, 1.0, 20.0, 80.0),
        ("remote_switch", 12_000.0, 0.1, 20.0, 240.0),
        ("recloser", 20_000.0, 0.1, 20.0, 400.0),
    ],
    columns=["kind", "price", "switching_time_h", "life_yr", "upkeep_per_yr"],
)
_MOVE_SHARE = 0.25
_MOVE_LIFE_YR = 20.0  # where the catalog gives the yearly cost outright, and so no life


def priced_catalog(network: Network) -> pd.DataFrame:
    """The catalog by kind, with the price and yearly cost of buying, upgrading and moving filled in."""
    catalog = network.catalog
    if not len(catalog):
        catalog = _BUILT_IN.reindex(columns=BY_NAME["catalog"].column_names)
    rate = network.settings["discount_rate"]
    price, upkeep = catalog["price"], catalog["upkeep_per_yr"]
    catalog["annual_cost"] = catalog["annual_cost"].fillna(price * annuity(rate, catalog["life_yr"]) + upkeep)
    catalog["upgrade_price"] = catalog["upgrade_price"].fillna(price)
    catalog["move_price"] = catalog["move_price"].fillna(_MOVE_SHARE * price)
    # An upgrade or a move is written off like the device itself. Only an upgrade adds upkeep.
    capital = ((catalog["annual_cost"] - upkeep).clip(lower=0) / price).where(price > 0)
    capital = capital.fillna(annuity(rate, catalog["life_yr"].fillna(_MOVE_LIFE_YR)))
    catalog["upgrade_annual_cost"] = (
        catalog["annual_cost"] + capital * (catalog["upgrade_price"] - price)
    ).clip(lower=0)
    catalog["move_annual_cost"] = capital * catalog["move_price"]
    return catalog.set_index("kind", drop=False)
