"""WFDB records: the header, the signal files, and the record that they make."""
