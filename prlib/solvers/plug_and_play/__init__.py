"""ADMM between a loss and a denoiser."""
