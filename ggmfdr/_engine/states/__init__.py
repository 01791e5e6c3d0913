"""The cells' types and states, as covariates of their log rates.

A marker is on in one type and off in the rest, so its rate, its noise and its slope all change with
the type. No linear adjustment of the scores can undo that: the states must be in the count model.
"""

from ggmfdr._engine.states.cells import Cells, CellStates, find_states, fitted_rates
