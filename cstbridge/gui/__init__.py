"""A local page for the main jobs, on Bokeh's server. It needs the extra `gui`."""
