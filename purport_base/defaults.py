"""Defaults that the commands show in their help, which must not load the layers that use them."""

# The seconds without speech that end an utterance.
PAUSE = 1.0
# The word strings that a transcript lists.
NBEST = 5
