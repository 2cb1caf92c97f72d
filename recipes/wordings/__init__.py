"""Real wordings against small domains of templates."""
