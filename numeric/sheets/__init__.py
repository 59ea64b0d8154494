"""Read a reviewer's extraction sheet.

`source` gives a grid of cells, `layout` finds its header and columns, `rows` picks the rows,
`values` reads and checks their numbers, and `studies` joins them into a `Sheet`.
"""
