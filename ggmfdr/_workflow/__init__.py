"""From files to a result, and from a result to files: what the commands and Python share."""

from ggmfdr._workflow.checking import run_check
from ggmfdr._workflow.exporting import export, open_network, run_export
from ggmfdr._workflow.features import run_selection
from ggmfdr._workflow.genes import describe_gene
from ggmfdr._workflow.inference import diff, infer, run_difference, run_inference
from ggmfdr._workflow.outputs import Outputs
from ggmfdr._workflow.voice import Voice
