"""The published model of Zhu (2011)."""
