"""From written text to the words and values that models see."""
