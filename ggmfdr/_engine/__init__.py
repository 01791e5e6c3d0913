"""Splits, the lasso, the refit and their scheduling: plain arrays in, plain arrays out."""
