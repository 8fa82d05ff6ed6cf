"""The data types. They import no reader."""
