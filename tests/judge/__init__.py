"""Random programs, and the means to let a real processor refute what the analyzer proves about them."""
