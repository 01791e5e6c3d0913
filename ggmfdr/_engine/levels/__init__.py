"""The observation model of ratings and binary values: a latent normal value, cut into levels."""

from ggmfdr._engine.levels.model import LevelModel
