"""The hidden Markov models of Wang 2005: a prior over meanings, and words sampled from states."""
