"""The options with which every command reads and prepares its table."""

import click
from click import option

from ggmfdr._base import MISSING, REPEATED, STRANDS, TRANSFORMS
from ggmfdr.cli._options import choice_option, columns_option, file_option, files_argument, together


def _count_or_share(_context: object, _option: object, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        if text.isdecimal():
            return int(text)
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        if 0 <= share <= 1:
            return share
    except ValueError:
        pass
    raise click.BadParameter(f"give a number of samples (20) or a share (0.1, 10%), not {text!r}")


def _split_names(_context: object, _option: object, values: tuple[str, ...]) -> tuple[str, ...]:
    names = (name.strip() for value in values for name in value.split(","))
    return tuple(dict.fromkeys(filter(None, names)))


gene_annotations_option = file_option(
    "--gene-annotations", help="Give probes or IDs their symbols, from this table or GTF file."
)
table_options = together(
    files_argument("files", metavar="FILE..."),
    option(
        "--genes-in",
        type=click.Choice(["rows", "columns"]),
        help="Where the genes are, if the file does not make it clear.",
    ),
    option("--top", type=click.IntRange(1), metavar="N", help="Keep the N most variable genes."),
    file_option(
        "--genes",
        help="Keep the genes that this file lists, or a column such as highly_variable marks.",
    ),
    gene_annotations_option,
    option(
        "--min-detected",
        metavar="N",
        callback=_count_or_share,
        help="Keep the genes that are non-zero in this many samples (20) or this share (10%).",
    ),
    option(
        "--transform",
        type=click.Choice(TRANSFORMS),
        help="log2(x + 1), log counts per million, or rank-based normal scores.",
    ),
    choice_option("--missing", MISSING, "What to do about missing values."),
    file_option("--samples", help="A table with a row for each sample."),
    option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Keep only these samples, such as cell_type=T or sample!=S8; may be repeated.",
    ),
    columns_option("--adjust", "Covariates to regress out, such as batch,sex,age."),
    columns_option("--categorical", "Columns whose numbers are codes, such as batch 1, 2, 3."),
    option(
        "--group", metavar="COLUMN", help="Keep samples together that share this, such as a donor."
    ),
    option("--id-column", metavar="COLUMN", help="The column that names the rows."),
    option(
        "--annotations",
        metavar="COLUMNS",
        multiple=True,
        callback=_split_names,
        help="Numeric columns that describe the rows, or 'none'.",
    ),
    option(
        "--columns",
        metavar="PATTERN",
        help="Read only the columns whose headings fit, such as 'LFQ intensity *'.",
    ),
    choice_option(
        "--repeated",
        REPEATED,
        "What to do about genes that share a name; 'highest' keeps the highest mean.",
    ),
    option("--sheet", metavar="NAME", help="The sheet of a workbook, or an object of R."),
    option("--layer", metavar="NAME", help="The layer of an h5ad or loom file, or 'raw'."),
    choice_option("--strand", STRANDS, "The column of STAR's counts."),
    option("--encoding", metavar="NAME", help="The code page of files that are not Unicode."),
    option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if unclear."),
)
