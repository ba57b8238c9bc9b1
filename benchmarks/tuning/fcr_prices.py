"""Fits the FCR game's drawn prices: `python -m benchmarks.tuning.fcr_prices DAY_AHEAD.csv FCR_RESULTS.xlsx`.

The shipped figures come from SMARD.de's day-ahead prices of 2024 and regelleistung.net's results of 6 February 2024.
"""

import argparse
from pathlib import Path
from statistics import NormalDist

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.storage import write_json
from chargezoo.envs.fcr.drawn_prices import FIT_FILE, FORMAT_VERSION, WEEK, WORKING_DAYS
from chargezoo.envs.fcr.scenario import BLOCKS
from chargezoo.readers import read

FACTORS = 4
# The other countries in the results share Germany's price.
RESERVE_ZONES = ("DE", "FR", "BE")
# One day of results cannot tell how days differ. This is the range of France's block prices over 2025, in EUR/MW.
YEAR_RANGE_EUR_PER_MW = (2.68, 384.0)
YEAR_BLOCKS = 365 * BLOCKS
CREDIT = (
    "Calibrated. Electricity: day-ahead prices of Germany and Luxembourg in 2024, from Bundesnetzagentur, SMARD.de. "
    "Reserve: FCR results of 6 February 2024, and the range of France's in 2025, from regelleistung.net."
)


def fit_electricity(eur_per_kwh: Floats, first_weekday: int) -> dict[str, Floats]:
    """Mean hourly profiles, and the main principal components of what they leave, each with its autocorrelation."""
    weekend = (first_weekday + np.arange(len(eur_per_kwh))) % WEEK >= WORKING_DAYS
    profiles = np.array([eur_per_kwh[~weekend].mean(axis=0), eur_per_kwh[weekend].mean(axis=0)])
    scores, sizes, shapes = np.linalg.svd(eur_per_kwh - profiles[weekend.astype(int)], full_matrices=False)
    loadings = (sizes[:, None] * shapes)[:FACTORS] / np.sqrt(len(eur_per_kwh))
    return {
        "profiles_eur_per_kwh": profiles
        - np.average(profiles.mean(axis=1), weights=(WORKING_DAYS, WEEK - WORKING_DAYS)),
        "loadings_eur_per_kwh": loadings * np.sign(loadings.sum(axis=1, keepdims=True)),
        "persistence": np.array([np.corrcoef(score[1:], score[:-1])[0, 1] for score in scores.T[:FACTORS]]),
        "variance_explained": (sizes[:FACTORS] ** 2).sum() / (sizes**2).sum(),
    }


def fit_reserve(eur_per_mw: Floats) -> dict[str, Floats]:
    """Deviations of the logarithm: among a day's blocks from the rows given, and among days from the year's range."""
    within = np.log(eur_per_mw).var(axis=1, ddof=1).mean()
    # Blom's estimate of how many deviations the largest of so many normal draws lies above their mean.
    reach = NormalDist().inv_cdf((YEAR_BLOCKS - 0.375) / (YEAR_BLOCKS + 0.25))
    total = (np.ptp(np.log(YEAR_RANGE_EUR_PER_MW)) / (2 * reach)) ** 2
    return {"reserve_block_deviation": np.sqrt(within), "reserve_day_deviation": np.sqrt(total - within)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day_ahead", type=Path)
    parser.add_argument("fcr_results", type=Path)
    parser.add_argument("--first-weekday", type=int, default=0, help="of the day-ahead file; 0 is Monday, as in 2024")
    given = parser.parse_args()
    electricity = read("prices", given.day_ahead, zone="DE-LU").hourly_eur_per_kwh()
    reserve = [read("reserve", given.fcr_results, zone=zone).block_prices_eur_per_mw() for zone in RESERVE_ZONES]
    fitted = fit_electricity(electricity, given.first_weekday) | fit_reserve(np.vstack(reserve))
    figures = {key: np.round(value, 4).tolist() for key, value in fitted.items()}
    write_json(FIT_FILE, {"format_version": FORMAT_VERSION, "credit": CREDIT, **figures})


if __name__ == "__main__":
    main()
