"""The words by which headings and sample names refer to the individual that gave a sample."""

# A regular expression. It has no word that also names genes, as in Rat1, PIG3, FISH and MICE.
INDIVIDUAL = "(?:donor|patient|subject|individual|participant|person|animal|mouse)"
