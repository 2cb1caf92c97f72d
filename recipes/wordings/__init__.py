"""How many of real people's wordings a small domain of templates understands.

Ten topics of TOPv2 and MASSIVE each have a domain of at most two templates an intent, which was
written from the training split alone. Its empty lists are filled with the values that the scored
split's labels have. Models are untuned, at the default threshold, and the requests are text.

A request is in scope if a template has its intent and its slots, and those can take its values. A
labelled slot is not needed where the templates have its words anyway, or where it says "now". The
topic's other requests are its near misses, but for those whose only fault is a time that the
grammar cannot read. Those have no reference value, and are not scored.

Each topic is scored with a verifier that is fitted without it, and without the intents of other
corpora on its subject. That needs the extra `encoder`, and takes a while on the first run.
`--condition` names the split, `dev` or `test` (the default), and any topics, such as `topv2/alarm`.
"""
