"""Verification of wordings: does a sentence mean what was proposed for it?

`difference` lists how a sentence differs from a template, and `vetoes` finds what may never be
weighed. `features` and `similarity` describe the rest to the fitted model in `weights`.
`templates` and `examples` do all that for a domain of templates and for a corpus, and `refusals`
knows the sentences that `tune` was told to refuse.
"""
