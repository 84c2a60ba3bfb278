"""One writer for each format of result. `io.results.write_result` chooses among them."""
