"""The results of the `composite` commands, with their text, charts and files."""
