"""From cells to a tidy table: its header, the rows that are not data, numbers and dates."""
