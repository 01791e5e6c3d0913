"""Parquet to rows."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ggmfdr._base import InputError, check_bytes, check_cells, check_lines
from ggmfdr.io._tables.cells import SEPARATOR, Row
from ggmfdr.io._tables.files import reading


def parquet_rows(data: bytes, path: Path) -> list[Row]:
    """The header and the rows, with the index of a pandas frame as the first column."""
    import pyarrow.parquet as pq

    with reading(path, "a Parquet table"):
        file = pq.ParquetFile(pa.BufferReader(data))
        size = file.metadata
        check_cells(size.num_rows * size.num_columns, path)
        check_lines(size.num_rows, path)
        groups = map(size.row_group, range(size.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups), path)
        schema = file.schema_arrow
        if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
            raise InputError(
                f"{path}: the column {nested[0]!r} holds lists or records. "
                "Save the table with one value in each cell."
            )
        table = file.read(use_threads=False)
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        names = table.column_names
        order = sorted(range(len(names)), key=lambda position: names[position] not in index)
        header = ["" if names[i].startswith("__index_level_") else names[i] for i in order]
        columns = [table.column(position) for position in order]
        has_text = any("string" in str(field.type) for field in schema)
        # pandas keeps an index of evenly spaced numbers in the metadata alone.
        for span in (entry for entry in index if isinstance(entry, dict)):
            numbers = range(span["start"], span["stop"], span["step"])
            is_position = span["name"] is None and (has_text or numbers == range(len(numbers)))
            if len(numbers) == len(table) and not is_position:
                header = [str(span["name"] or ""), *header]
                columns = [pa.array(numbers), *columns]
        return arrow_rows(header, columns)


def arrow_rows(header: list[str], columns: list[pa.Array | pa.ChunkedArray]) -> list[Row]:
    """The header, if there is one, and the rows of some columns of pyarrow."""
    lines = pc.binary_join_element_wise(
        *(column.cast(pa.large_string()) for column in columns),
        pa.scalar(SEPARATOR, pa.large_string()),
        null_handling="replace",
    ).to_pylist()
    factors = [k for k, column in enumerate(columns) if pa.types.is_dictionary(column.type)]
    levels = {header[k]: list(map(str, columns[k].to_pandas().cat.categories)) for k in factors}
    rows = [Row(1, SEPARATOR.join(header), levels=levels)]
    rows += [Row(line, text) for line, text in enumerate(lines, 2)]
    return [row for row in rows if not row.is_blank]
