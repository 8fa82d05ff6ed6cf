"""From a tidy table to records: a module for each shape, and for each doubt about a column."""
