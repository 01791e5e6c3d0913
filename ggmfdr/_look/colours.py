"""Which modules get a colour, and how each kind of edge is drawn."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from numbers import Integral
from typing import NamedTuple, TypeAlias

import networkx as nx
import pandas as pd

from ggmfdr._base import FINDINGS_FDR, TIERS, InputError, Tier, check_choice

Findings: TypeAlias = pd.DataFrame | Iterable[pd.DataFrame | None] | None

# Paul Tol's muted palette, for colour-blind readers, with the colours that stand out most first.
_PALETTE = (
    "#332288",
    "#CC6677",
    "#44AA99",
    "#882255",
    "#999933",
    "#88CCEE",
    "#117733",
    "#AA4499",
    "#DDCC77",
)
OTHER_MODULE = "#A6A6A6"
NO_MODULE = "#E0E0E0"


class EdgeStyle(NamedTuple):
    colour: str
    line: str  # the pattern's name in Cytoscape
    dashes: tuple[float, ...] = ()  # on and off, in widths of the line


# By an edge's sign, or its kind between two conditions. The colours are Okabe and Ito's. Any two
# that can meet in one picture also differ in pattern or in lightness, so grey print keeps them.
EDGE_STYLES = {
    "positive": EdgeStyle("#707070", "solid"),
    "negative": EdgeStyle("#0072B2", "dashed", (3, 1.5)),
    "gained": EdgeStyle("#D55E00", "solid"),
    "stronger": EdgeStyle("#E69F00", "dash_dot", (4, 1, 1, 1)),
    "lost": EdgeStyle("#0072B2", "dotted", (1, 1.2)),
    "weaker": EdgeStyle("#56B4E9", "dashed", (3, 1.5)),
    "reversed": EdgeStyle("#000000", "solid"),
}


class Colouring(NamedTuple):
    """The colours of one tier's modules, by their numbers."""

    tier: Tier
    colours: dict[int, str]  # of those that have one, most notable first
    findings: dict[int, str]  # the best of each module that has any

    @property
    def letter(self) -> str:
        return TIERS[self.tier]

    def number(self, node: Mapping[str, object]) -> int:
        """The module of a node with these attributes, or 0."""
        number = node.get(self.tier)
        return int(number) if isinstance(number, Integral) else 0

    def genes_with_findings(self, graph: nx.Graph) -> list[Hashable]:
        """The genes with edges, of the modules that owe their colour to a finding."""
        numbers = self.findings.keys() & self.colours.keys()
        return [g for g, node in graph.nodes.items() if graph[g] and self.number(node) in numbers]

    def colour(self, number: int) -> str:
        return self.colours.get(number, OTHER_MODULE if number else NO_MODULE)


def colouring_of(graph: nx.Graph, findings: Findings = None, tier: Tier | None = None) -> Colouring:
    """Colour the modules or programs with the best findings, or else the largest.

    `findings` holds tables of traits or of enrichment. Unless a `tier` is named, it is that of the
    modules, or of the programs if only those have findings.
    """
    check_choice("tier", tier or "module", TIERS)
    tables = [findings] if isinstance(findings, pd.DataFrame) else findings or ()
    rows = sorted(row for table in tables if table is not None for row in _significant(table))
    candidates = [tier] if tier else list(TIERS)
    for candidate in candidates:
        present = _numbers(graph, candidate)
        best = dict[int, str]()
        for *_, name, text in rows:
            if name[0] == TIERS[candidate] and int(name[1:]) in present:
                best.setdefault(int(name[1:]), text)
        if best:
            return Colouring(candidate, dict(zip(best, _PALETTE, strict=False)), best)
    tier = tier or "module"
    largest = sorted(_numbers(graph, tier))
    return Colouring(tier, dict(zip(largest, _PALETTE, strict=False)), {})


def parse_module(name: object) -> tuple[Tier, int]:
    """The tier and the number of a name such as M3 or P2. A bare number is a module's."""
    tiers = {letter: tier for tier, letter in TIERS.items()}
    match = re.fullmatch(rf"([{''.join(tiers)}]?)0*([1-9]\d*)", str(name).upper())
    if not match:
        raise InputError(f"{name!r} does not name a module. Use a name such as 'M1' or 'P1'.")
    return tiers.get(match[1], "module"), int(match[2])


def module_genes(graph: nx.Graph, name: object) -> list[Hashable]:
    """The genes of the module or program with this name."""
    tier, number = parse_module(name)
    known = _numbers(graph, tier)
    if number not in known:
        hint = f"The last is {TIERS[tier]}{max(known)}." if known else f"It has no {tier}s."
        raise InputError(f"The network has no {tier} {TIERS[tier]}{number}. {hint}")
    return [gene for gene, group in graph.nodes(data=tier) if group == number]


def _numbers(graph: nx.Graph, tier: Tier) -> set[int]:
    return set(map(Colouring(tier, {}, {}).number, graph.nodes.values())) - {0}


def _significant(table: pd.DataFrame) -> Iterator[tuple[bool, float, str, str]]:
    """Whether each finding is a gene set, which ranks after traits; its p; its group; its words."""
    columns = set(table) if isinstance(table, pd.DataFrame) else set()
    if "adjusted_p_value" not in columns or not columns & {"trait", "gene_set"}:
        raise InputError("findings must be tables from ggmfdr.discovery.traits or enrichment.")
    for row in table[table.adjusted_p_value <= FINDINGS_FDR].to_dict("records"):
        if "gene_set" in row:
            tier: Tier = "module" if pd.isna(row.get("program")) else "program"
            yield True, row["p_value"], f"{TIERS[tier]}{int(row[tier])}", str(row["gene_set"])
        else:
            level = "" if pd.isna(row.get("level")) else f": {row['level']} vs {row['reference']}"
            r = row["correlation"]
            size = f"{row['explained']:.0%} explained" if pd.isna(r) else f"r = {r:+.2f}"
            size = size.replace("-", "\N{MINUS SIGN}")
            yield False, row["p_value"], str(row["score"]), f"{row['trait']}{level} ({size})"
