"""Delimited text, as devices, spreadsheets and scripts write it."""
