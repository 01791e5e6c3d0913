"""Simulate the study of docs/bulk.md: RNA-seq counts of 120 mouse livers, with a sample sheet.

Writes counts.csv, samples.csv and sets.gmt. A gene's name says what it was made to follow.
"""

from pathlib import Path

import numpy as np
import pandas as pd

N_MICE, N_GENES, PATHWAY_SIZE = 120, 1500, 8
rng = np.random.default_rng(0)


def noise():
    return rng.standard_normal(N_MICE)


# Two broad patterns: fat storage, which makes a mouse heavy, and inflammation, which a diet raises.
high_fat = np.arange(N_MICE) % 2 == 1
batch = rng.integers(3, size=N_MICE)
fat, inflammation = noise(), 0.8 * noise() + 1.2 * (high_fat - 0.5)
weight = 32 + 3 * fat + 2.5 * noise()

genes = {f"Lipid{k}": fat + 0.7 * noise() for k in range(1, 61)}
genes |= {f"Immune{k}": inflammation + 0.7 * noise() for k in range(1, 41)}

# Four small pathways, each with a regulator of its own. Sterol also follows fat storage.
for name in ["Sterol", "Urea", "Heme", "Bile"]:
    activity = 0.8 * noise() + (1.2 * fat if name == "Sterol" else 0.6 * noise())
    genes |= {f"{name}{k}": activity + 0.4 * noise() for k in range(1, PATHWAY_SIZE + 1)}

sets = pd.Series(list(genes), list(genes)).groupby(lambda gene: gene.rstrip("0123456789"))
lines = ["\t".join([f"{name} genes", "simulated", *members]) for name, members in sets]
Path("sets.gmt").write_text("\n".join(lines) + "\n")

# All other genes are independent. Every gene has a batch effect, and every mouse its own depth.
genes |= {f"Other{k}": 0.6 * noise() for k in range(1, N_GENES - len(genes) + 1)}
mice = pd.Index([f"mouse{k}" for k in range(1, N_MICE + 1)], name="sample")
log_rates = 0.5 * pd.DataFrame(genes, mice) + rng.normal(0, 0.15, (3, N_GENES))[batch]
rates = np.exp(log_rates + rng.normal(6, 1, N_GENES) + rng.normal(0, 0.3, (N_MICE, 1)))
counts = pd.DataFrame(rng.poisson(rates), mice, list(genes))
counts.T.to_csv("counts.csv", index_label="gene")

sheet = {
    "batch": np.array(["A", "B", "C"])[batch],
    "diet": np.where(high_fat, "high-fat", "chow"),
    "weight": weight.round(1),
}
pd.DataFrame(sheet, mice).to_csv("samples.csv")
print(f"Wrote counts.csv ({N_GENES:,} genes x {N_MICE} mice), samples.csv and sets.gmt.")
