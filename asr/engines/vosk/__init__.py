"""Vosk, for production and for other languages."""
