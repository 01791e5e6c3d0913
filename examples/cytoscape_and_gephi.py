"""Export a network, with a node attribute of your own, for Cytoscape and Gephi.

Cytoscape: File > Import > Network from File. Gephi: File > Open. In both, map `interaction` to the
edge colour, `weight` to the edge width, and `module` to the node colour.
"""

import networkx as nx
import pandas as pd

import ggmfdr
from ggmfdr import simulate

genes = [f"G{k}" for k in range(60)]
precision = pd.DataFrame(simulate.hub_precision(60, random_state=0), genes, genes)
X = simulate.sample(precision, 300, random_state=0)

graph = ggmfdr.DataSplittingGraph(q=0.1).fit(X).graph_
nx.set_node_attributes(graph, X.var().to_dict(), "variance")

for name in ("network.graphml", "network.gexf", "network.cyjs", "network.nodes.csv"):
    ggmfdr.write_graph(graph, name)
print(ggmfdr.read_graph("network.graphml"))
