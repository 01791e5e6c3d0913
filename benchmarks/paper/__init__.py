"""The studies of Dai, Lin, Xing and Liu, "False Discovery Rate Control via Data Splitting"."""
