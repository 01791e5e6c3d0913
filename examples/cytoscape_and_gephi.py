"""Export a network, with a node attribute of your own, for Cytoscape and Gephi.

Cytoscape: File > Import > Network from File, with network.cx2. Gephi: File > Open, with
network.gexf. Both open laid out and coloured; the modules that follow a trait have the colours.
"""

import networkx as nx
import pandas as pd

import ggmfdr
from ggmfdr import discovery, simulate

genes = [f"G{k}" for k in range(60)]
precision = pd.DataFrame(simulate.hub_precision(60, random_state=0), genes, genes)
X = simulate.sample(precision, 300, random_state=0)

model = ggmfdr.DataSplittingGraph(q=0.1).fit(X)
links = discovery.traits(model, (X.G0 + X.G30).rename("weight"))
graph = model.graph_
nx.set_node_attributes(graph, X.var().to_dict(), "variance")

for name in ("network.cx2", "network.gexf", "network.graphml", "network.nodes.csv"):
    ggmfdr.write_graph(graph, name, findings=links)
print(ggmfdr.read_graph("network.cx2"))
