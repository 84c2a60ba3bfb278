"""One reader a format. `formats` holds the table of them."""
