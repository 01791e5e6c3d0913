"""Gene lists and gene sets."""

from pathlib import Path

from ggmfdr._base import InputError, PathLike, as_path, warn, words
from ggmfdr._data import gathered_sets, is_description, set_columns, sets_in_table
from ggmfdr.io._tables import (
    Row,
    count_up,
    find_grid,
    is_text,
    names_genes,
    names_rows,
    plain_name,
    read_rows,
)


def read_genes(path: PathLike, *, encoding: str | None = None) -> list[str]:
    """Read a list of gene names, in order and each once.

    The file has a name on each line, or all the names on one line, or is a table with the names
    in a column headed ``gene`` or the like, or else in the first. A header is optional.

    Parameters
    ----------
    path : path
    encoding : str, optional
        By default it is detected.
    """
    path = as_path(path)
    rows = [row for row in read_rows(path, encoding=encoding) if not row.is_comment]
    if len(rows) == 1:
        names = [name for name in rows[0].filled() if not names_genes(name)]
    elif 2 * sum(len(row.filled()) > 1 for row in rows) > len(rows):
        names = _from_table(rows, path)
    else:
        names = _from_lines(rows, path)
    names = list(dict.fromkeys(filter(None, names)))
    if not names:
        raise InputError(f"{path} lists no genes. Write one name on each line.")
    return names


def _is_heading(cell: str) -> bool:
    # R calls the column of a bare vector "x".
    return cell == "x" or (bool(words(cell)) and names_rows(cell))


def _from_table(rows: list[Row], path: Path) -> list[str]:
    grid = find_grid(rows, path)
    titled = [column for column in range(grid.width) if _is_heading(grid.header[column])]
    titled.sort(key=lambda column: not names_genes(grid.header[column]))
    if titled and (grid.header[0] or count_up(grid.column(0))):
        return grid.column(titled[0])
    if grid.header[0]:
        if any(map(is_text, grid.header[1:])):
            warn(
                f"{path} has no column headed 'gene', so the names come from the first only. "
                "To read another, head it 'gene'."
            )
        return grid.without_header().column(0)
    is_numbered = grid.width > 1 and count_up(grid.column(0))
    return grid.column(1 if is_numbered else 0)


def _from_lines(rows: list[Row], path: Path) -> list[str]:
    lines = [" ".join(row.filled()) for row in rows]
    for position, line in enumerate(lines[:10]):
        if _is_heading(line) and all(" " in title for title in lines[:position]):
            return lines[position + 1 :]
    if any(" " in line for line in lines[len(lines) // 2 :]):
        return lines
    while lines[0].count(" ") > 1 or (" " in lines[0] and rows[1].line > rows[0].line + 1):
        warn(f"{path}: skipped as a title: {lines[0][:40]!r}.")
        lines = lines[1:]
        rows = rows[1:]
    return lines


def read_gene_sets(path: PathLike, *, encoding: str | None = None) -> dict[str, list[str]]:
    """Read GMT, GMX, GO annotations (GAF), a Reactome mapping, or a table of terms and genes.

    Parameters
    ----------
    path : path
    encoding : str, optional
        By default it is detected.
    """
    path = as_path(path)
    suffix = plain_name(path).lower().rpartition(".")[2]
    rows = read_rows(path, encoding=encoding, separator="\t")
    lines = [row.cells() for row in rows if not row.is_comment and not row.text.startswith("!")]
    if pairs := list(filter(None, map(_term_and_gene, lines))):
        return sets_in_table(["term", "gene"], pairs, path)
    if suffix == "gmx":
        width = max(map(len, lines), default=0)
        lines = [[cells[k] for cells in lines if k < len(cells)] for k in range(width)]
    elif not _is_gmt(lines, is_named_so=suffix == "gmt"):
        grid = find_grid(read_rows(path, encoding=encoding), path)
        body = grid.rows if set_columns(grid.header) else grid.without_header().rows
        return sets_in_table(grid.header, list(map(Row.cells, body)), path)
    return gathered_sets(filter(any, lines), path)


def _term_and_gene(cells: list[str]) -> list[str] | None:
    """Of a line of GO's annotations (GAF), or of Reactome's mapping files."""
    if len(cells) >= 15 and cells[4].startswith("GO:") and cells[8] in ("P", "F", "C"):
        return [cells[4], "" if "NOT" in cells[3] else cells[2]]
    if len(cells) > 3 and "reactome.org/" in cells[2]:
        return [cells[3], cells[0]]
    return None


def _is_gmt(lines: list[list[str]], is_named_so: bool) -> bool:
    """Whether each line is a set. A table has a header as wide as any line, or repeats names."""
    sizes = [len(cells) - cells[2:].count("") for cells in lines]
    names = {cells[0] for cells in lines if any(cells)}
    widest = max(sizes, default=0)
    full_lines = [cells for cells in lines[:5] if sum(map(bool, cells)) >= widest - 1]
    has_header = any(map(set_columns, full_lines))
    if has_header or widest < 3 or "" in names or len(lines) > 2 * len(names):
        return False
    seconds = {cell for cells in lines for cell in cells[1:2]}
    is_described = len(seconds) == 1 or all(map(is_description, seconds))
    return is_named_so or is_described or sizes[0] < widest or len(lines) < widest
