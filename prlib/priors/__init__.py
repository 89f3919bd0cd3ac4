"""What may be known about a signal besides its readings."""

from prlib.priors.constraints import BoundedModulus, Box, Cardinality
from prlib.priors.kinds import ComplexImage, Dense, Image, Prior, Sparse, Support, Symbols

__all__ = [
    "BoundedModulus",
    "Box",
    "Cardinality",
    "ComplexImage",
    "Dense",
    "Image",
    "Prior",
    "Sparse",
    "Support",
    "Symbols",
]
