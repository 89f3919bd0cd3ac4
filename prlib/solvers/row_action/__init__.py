"""Methods that take one row of A at a time."""
