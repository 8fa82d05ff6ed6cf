"""From a table to its plausible layouts (proposing), and from one to records (applying)."""
