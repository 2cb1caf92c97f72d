"""The hand-set constants of confidence and rejection, each with its reason.

The verifier's weights are fitted, in `slu/verification/weights.json`, and `tune` fits the rest.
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
# Before calibration, each fault in a frame and each value that is not listed costs this factor.
FAULT = 0.3

# Verification.

# Below this probability, a meaning is not acted on.
EVEN = 0.5
# The most that a veto leaves: of a meaning that it rules out, and of one that may be asked about.
RULED_OUT, TO_ASK = 0.01, 0.45
# A sound that stands fewer decibels than this above its background is more often clatter.
LEAST_CONTRAST = 13.0
# From this confidence up, a meaning that is not accepted is worth a "Did you mean ...?".
WORTH_ASKING = 0.03

# The second pass is skipped with these confidences in the meaning and in every word.
SURE_MEANING, SURE_WORD = 0.95, 0.9
