"""`blend` and its priors for drawings.

This folder is frozen: it is kept working, and is neither tuned nor taken as a model. Alone in the package, its priors
have signatures of their own and write to the ADMM state and the loss.
"""
