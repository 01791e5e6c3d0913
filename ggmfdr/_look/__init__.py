"""How a network looks. Nothing here imports matplotlib."""

from ggmfdr._look.forces import force_layout, stress_layout
