"""Whisper as a first pass: its models, its network, and a search with the domain in the beam."""
