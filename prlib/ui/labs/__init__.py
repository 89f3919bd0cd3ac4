"""One module for each lab page."""
