"""The PocketSphinx engine. Its child process imports this package, so it loads nothing."""
