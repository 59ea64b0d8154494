"""The `analyze` and `convert` commands."""
