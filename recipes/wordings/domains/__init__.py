"""The domains of the recipe, each written from the training split of its topic alone."""
