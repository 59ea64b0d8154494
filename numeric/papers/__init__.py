"""Recompute the papers' results, and set them beside the printed ones.

Each paper's module has a `CITATION`, and `sections(bench)`, which gives its tables and figures.
`comparison` judges their cells, and `report` shows them.
"""
