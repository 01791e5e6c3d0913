"""Any tabular file as a grid of cells, whatever it is about."""

from ggmfdr.io._tables.cells import EVERY_TABLE, Row, spread
from ggmfdr.io._tables.encodings import decode, decode_verbatim
from ggmfdr.io._tables.files import (
    checksum,
    first_bytes,
    is_macos_companion,
    optional_module,
    plain_name,
    read_bytes,
    reading,
    within_memory,
)
from ggmfdr.io._tables.grid import Grid, find_grid
from ggmfdr.io._tables.margins import without_margins
from ggmfdr.io._tables.numbers import Numbers, parse_numbers
from ggmfdr.io._tables.r_data import BareMatrix
from ggmfdr.io._tables.read import read_contents, read_rows, read_tables
from ggmfdr.io._tables.vocabulary import (
    SUMMARY,
    count_up,
    describes_genes,
    describes_samples,
    end_pairs,
    is_gene_coordinate,
    is_gene_property,
    is_gene_statistic,
    is_text,
    names_genes,
    names_rows,
    names_samples,
    those_like,
)
from ggmfdr.io._tables.write import write_table
