"""Parquet: the columns as pyarrow gives them, and the recording that they make."""
