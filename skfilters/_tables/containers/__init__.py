"""One module for each kind of container that `frames.open_frame` knows."""
