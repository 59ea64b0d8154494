"""A small package's effect sizes, which test_effects.py checks against the catalogue."""

import math


def correction(df):
    return 1 - 3 / (4 * df - 1)


def smd(mean_t, sd_t, nt, mean_c, sd_c, nc):
    """Hedges' g and its variance."""
    df = nt + nc - 2
    pooled = math.sqrt(((nt - 1) * sd_t**2 + (nc - 1) * sd_c**2) / df)
    g = correction(df) * (mean_t - mean_c) / pooled
    return g, variance(g, nt, nc)


def variance(g, nt, nc):
    return 1 / nt + 1 / nc + g**2 / (2 * (nt + nc))
