"""Where a study came from, and what was done to it before its fit."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class History:
    """A step that was not taken is None. Most fields hold the option of the same name, as text."""

    # Reading
    input: str | None = None
    checksum: str | None = None
    assays: str | None = None
    genes_in: str | None = None
    id_column: str | None = None
    annotations: str | None = None
    columns: str | None = None
    repeated: str | None = None
    sheet: str | int | None = None
    strand: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    layer: str | None = None
    layer_chosen: bool | None = None  # by the user, and not by the search for raw counts
    counts_recovered: bool | None = None  # from normalised values
    gene_annotations: str | None = None

    # The samples
    sample_sheet: str | None = None
    where: str | None = None
    empty_samples: int | None = None  # how many were left out for having no counts
    condition: str | None = None
    condition_a: str | None = None  # the reference
    condition_b: str | None = None
    covariates: str | None = None
    categorical: str | None = None  # those of the covariates that are categories
    groups: str | None = None
    strata: str | None = None  # groups that were too few to split, and were adjusted for
    positions: str | None = None
    library_sizes: str | None = None  # their column, or "given"; None if they are the row sums

    # The genes and their values
    gene_list: str | None = None  # the file that listed them
    gene_column: str | None = None  # or the column that marked them
    listed_genes: int | None = None
    min_detected: float | None = None
    missing: str | None = None
    transform: str | None = None  # several, in their order; of assays, such as "mrna: logcpm"
    unit: float | None = None  # that proportions were divided by, before their logs
    sums: str | None = None  # a tie among the values before any transform, in words
    constant_genes: int | None = None  # how many were left out
    top: int | None = None
    ranked_without: str | None = None  # the failed samples that `top` passed over
    rare_genes: int | None = None  # how many were left out
    least_detections: int | None = None  # that a gene needed

    # Settings for the modules, which are found later
    resolution: float | None = None
    min_module_size: int | None = None
