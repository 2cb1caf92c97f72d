"""The hidden Markov models of Wang 2005: a prior over meanings, and words drawn from states."""
