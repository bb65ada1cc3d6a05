"""From the response of a composite to a uniform, passive material."""
