"""The subcommands that `derive` provides, one to a module."""
