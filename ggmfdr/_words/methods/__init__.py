"""The methods paragraph, which users put into papers. It says what was done, and nothing else."""

from ggmfdr._words.methods.paragraph import methods_paragraph
