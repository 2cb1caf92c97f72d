"""Labelled examples as further templates of a domain's graph.

`slots` knows what fills each slot, `alignment` finds the words of an example's labels, and
`joining` makes the templates and settles what contradicts.
"""
