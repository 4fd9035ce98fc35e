"""Each receiver's crosstalk penalty, and what the verdict on it assumes."""
