"""`analyse`: the answer averaged over the candidate models, with its checks and its warnings."""
