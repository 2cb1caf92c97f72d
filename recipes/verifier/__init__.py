"""Fit the verifier that Purport ships: `python -m recipes.verifier DATA OUT [--jobs N]`.

`DATA` has the corpora of the recipes `wordings`, `near-miss`, `digits` and `an4`. `OUT` takes the
cache and `weights.json`, which goes to `slu/verification/`. It needs the extras `encoder`,
`whisper` and `piper`, and flite. No test split is read.

- `templates` fits wordings against templates. Its domains are those of `wordings`, others that
  `domains` makes from the corpora's topics, the near-miss recipe's dev split and `written.yaml`.
- `corpora` fits wordings against the examples of models that are trained on those topics.
- `hypotheses` fits the rivals of a command, on `recordings` as each engine hears them.
"""
