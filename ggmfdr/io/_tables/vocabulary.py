"""What headings and cells commonly say, and what that means."""

import re
from collections.abc import Iterable

from ggmfdr._base import INDIVIDUAL, is_number, words
from ggmfdr._data import MISSING_NUMBER

SUMMARY = (
    r"(?i:(?:grand|row|col|column)?[ _.]?(?:totals?|sums?|means?|average|median)"
    r"(?:[ _.](?:reads|counts?))?:?|lib(?:rary)?[ _.]?size)"
)

_IDENTIFIER = r"( ?(stable )?(ids?|names?|symbols?|identifier|accession|number|no|version))*"
_GENE = re.compile(
    r"((hugo|hgnc|mgi|ensembl|entrez|ncbi|external|official|affy|refseq|uniprot) ?)*"
    r"(genes?|symbols?|probes?( ?set)?|transcripts?|features?|proteins?|orf|locus( tag| ?link)?"
    r"|mi ?rna|hugo|hgnc|ensembl|entrez|refseq|uniprot|id ref|tracking|composite element ref)"
    + _IDENTIFIER
)
_SAMPLE = re.compile(
    r"(xena )?(samples?|cells?( line)?|barcodes?|patients?|subjects?|individuals?|mouse|mice"
    r"|animals?|isolates?|specimens?|arrays?|runs?|library|obs|observations?|rows?|iid)"
    + _IDENTIFIER
)
_NEUTRAL = re.compile(r"ids?|names?|index|identifier|node|row ?names?|unnamed 0|")
_GENE_DESCRIPTION = re.compile(
    r"(.* )?(chr|chrom|chromosome|strand|biotype|cytoband|seqnames?|gene type|gene title)( name)?"
)
_GENE_STATISTIC = re.compile(
    r"(.* )?(description|annotation|gc content|(effective|eff) length|gweight|base mean|ave expr"
    r"|log ?2? ?(fc|fold change)|lfc se|p ?val(ue)?|padj|fdr|q ?val(ue)?)|log ?2? ?cpm"
)
_GENE_PROPERTY = re.compile(r"(.* )?(loc|location|gc|stat|log ?2? ?cpm)")
_GENE_COORDINATE = re.compile(r"(.* )?(id|start|end|stop|position|tss|length|len|width)( bp)?")
_SAMPLE_DESCRIPTION = re.compile(
    rf"(batch|group|condition|treatment|class|label|sex|gender|age|{INDIVIDUAL}|replicate|plate|lane"
    r"|tissue|cell ?type|genotype|cluster|time ?point|diagnosis)" + _IDENTIFIER
)
_NODE = r"(node|gene|protein|vertex|variable|var|item|symbol|interactor|name|id)"
_END = re.compile(r"\b(node|gene|protein|symbol|interactor|participant|name)|symbol")
_SIDES = [("a", "b"), ("1", "2"), ("source", "target"), ("from", "to"), ("bait", "prey")]
_SOURCE = re.compile(rf"(source|from|regulator|tf|parent|src|bait)( {_NODE})*|({_NODE} ?)+(1|a|x)")
_TARGET = re.compile(rf"(target|to|child|dst|prey)( {_NODE})*|({_NODE} ?)+(2|b|y)")


def is_text(cell: str) -> bool:
    return cell not in MISSING_NUMBER and not is_number(cell)


def names_genes(heading: str) -> bool:
    return bool(_GENE.fullmatch(words(heading)))


def names_samples(heading: str) -> bool:
    return bool(_SAMPLE.fullmatch(words(heading)))


def names_rows(heading: str) -> bool:
    """Whether a column with this heading holds the names of the rows, whatever they are."""
    is_neutral = bool(_NEUTRAL.fullmatch(words(heading)))
    return is_neutral or names_genes(heading) or names_samples(heading)


def describes_genes(heading: str) -> bool:
    """Whether only a table with genes in rows would have this column."""
    return names_genes(heading) or bool(_GENE_DESCRIPTION.fullmatch(words(heading)))


def is_gene_statistic(heading: str) -> bool:
    return bool(_GENE_STATISTIC.fullmatch(words(heading)))


def is_gene_property(heading: str) -> bool:
    """Whether the heading ends in a word that describes genes, but may also name a condition."""
    return bool(_GENE_PROPERTY.fullmatch(words(heading)))


def is_gene_coordinate(heading: str) -> bool:
    """Whether a column with this heading is an annotation, provided it holds no fractions."""
    return bool(_GENE_COORDINATE.fullmatch(words(heading)))


def describes_samples(heading: str) -> bool:
    return names_samples(heading) or bool(_SAMPLE_DESCRIPTION.fullmatch(words(heading)))


def end_pairs(header: list[str]) -> list[tuple[int, int]]:
    """The pairs of columns that are headed as the two ends of an edge, the plainest first."""
    headings = [words(heading) for heading in header[:50]]
    sources = [column for column, text in enumerate(headings) if _SOURCE.fullmatch(text)]
    targets = [column for column, text in enumerate(headings) if _TARGET.fullmatch(text)]
    pairs = list(zip(sources, targets, strict=False))[:1]
    # Headings that differ in the side alone: "Official Symbol Interactor A", and the same with B.
    spaced = [re.sub(r"(?<=[a-z])(?=\d)", " ", text) for text in headings]
    for column, text in enumerate(spaced):
        if not _END.search(text):
            continue
        for side, other in _SIDES:
            twin = re.sub(rf"\b{side}\b", other, text)
            if twin != text and twin in spaced and (column, spaced.index(twin)) not in pairs:
                pairs.append((column, spaced.index(twin)))
    return pairs


def is_summary(label: str) -> bool:
    """Whether a row or column with this label sums up the others."""
    return bool(re.fullmatch(SUMMARY, label.strip("*() ")))


def those_like(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that match a pattern, found in one pass, since genes come by the ten thousand."""
    lines = "\n".join(["", *names, ""])
    return [match[1] for match in re.finditer(f"\n({pattern})(?=\n)", lines)]


def count_up(labels: list[str]) -> bool:
    """Whether labels are row numbers: rising from about 1, with a few gaps at most."""
    if not labels or not all(label.isdecimal() and len(label) < 10 for label in labels):
        return False
    numbers = [int(label) for label in labels]
    return numbers == sorted(set(numbers)) and numbers[-1] <= 1.25 * len(numbers)
