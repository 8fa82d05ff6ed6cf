"""Hand reorderings to another program, and combine the estimates that it sends back."""
