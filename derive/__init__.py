"""Derive and prove the formulas of meta-analysis, and generate code from them."""
