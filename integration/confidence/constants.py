"""The hand-set constants of confidence and rejection, each with its reason. `tune` fits the rest.

What counts as a harmless rewording belongs to the domain, in `slu/domain/rewording.py`.
"""

# Calibration.

# Log odds stop here, so that one certain signal cannot outweigh all the others.
MAX_ODDS = 9.0
# A decoder's own posteriors are too sure, so without dev data their log odds are scaled by this.
UNCALIBRATED_SLOPE = 0.8
# Weights are drawn towards the uncalibrated ones, so a small dev set moves them little.
PRIOR_PRECISION = 1.0
# A signal that is scaled by this needs more dev data to gain weight.
MINOR_SIGNAL = 0.25
# With fewer things to refuse than this, the dev data does not change verification.
ENOUGH_REJECTS = 5
# A requested precision must be met by the lower end of a one-sided interval at this level.
CERTAINTY = 0.95

# Signals.

# Before calibration, each fault in a frame and each value that is not listed costs this factor.
FAULT = 0.3
# For a model without templates, a text is foreign when this share of it is unknown words.
EVEN_UNKNOWN_SHARE = 0.7
# A second pass with no mismatch of its own leaves this much of the first pass's mismatch.
FIRST_PASS_DOUBT = 0.75
# Past a mismatch of 1, confidence falls this steeply: a quarter more leaves a twentieth.
MISMATCH_SLOPE = 12.0

# Verification.

# Below this probability, an utterance is taken for something other than a command.
EVEN = 0.5
# The chance that a meaning holds, with a word that nothing explains, or with a slip of the keys.
# A slip is just below even, so that only a caller who lowers the threshold acts on one.
UNEXPLAINED, MISSPELT = 0.01, 0.45
# Each harmless rewording leaves this much, so that a template's own words rank first.
REWORDED = 0.95
# A string that is not the meaning's counts against it by these shares of its posterior. Most stray
# words are the recogniser's own, and the decoder has weighed the domain's other meanings already.
TURNING_SHARE, STRAY_SHARE, RIVAL_SHARE = 1.0, 0.3, 0.1

# Mishearing: by how much, in natural logs, another string must be likelier than the command to be
# believed. These were chosen on the near-miss recipe's dev sets and on coffee's, with Whisper.

# Recognisers drop words and confuse those that sound alike, but seldom make one up.
ADDED_COST, FURTHER_ADDED_COST, DROPPED_COST = 2.5, 0.3, 5.0
UNLIKE_COST, ALIKE_COST = 6.0, 9.0
# A word of no meaning that comes or goes; a plural or another number; a negation or an opposite.
SLIGHT_COST, PLAUSIBLE_COST, TURNING_COST = 12.0, 3.0, 0.5
# Edits in letters and phones, as a share of the longer phrase: at which two are alike, and unlike.
ALIKE_SHARE, UNLIKE_SHARE = 0.3, 0.7

# The second pass.

# A first pass is sure with these confidences in the meaning and in every word, if its words fit
# the sound well too: a lattice that has lost the right answer can still be certain of a wrong one.
SURE_MEANING, SURE_WORD, SURE_MISMATCH = 0.99, 0.9, 0.45
