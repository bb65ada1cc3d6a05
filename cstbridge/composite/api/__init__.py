"""The functions behind the `composite` commands: read, solve, and return a result."""
