"""Optimisers of any objective: Gauss-Newton, multiscale L-BFGS, AdaVar and its peers."""
