"""What may be known about a signal besides its readings."""

from prlib.priors.kinds import Dense, Image, Prior, Sparse, Support, Symbols

__all__ = ["Dense", "Image", "Prior", "Sparse", "Support", "Symbols"]
