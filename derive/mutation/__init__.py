"""Show that the checks can fail. For maintainers: `python -m derive.mutation`."""
