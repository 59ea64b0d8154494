"""Take a sheet to a result. The statistics are those of the array estimators and the kernels.

`choice` settles the method, `effects` gives each study's effect from what its `arms` report,
`synthesis` pools them, `comparison` repeats that by other methods, and `run` joins the steps.
"""
