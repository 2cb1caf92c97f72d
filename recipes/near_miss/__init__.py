"""How often a sentence that is close to a command, and is none, gets accepted.

Models are untuned, at the default threshold. `--condition` names the split, `dev` or `test` (the
default), and any of these sets. With none named, all run whose data is there. `errors.txt` lists
each error.

- `text` needs no data. Each split has five domains, each with 12 template wordings, 6 paraphrases
  that only add harmless words, 6 rewordings, and about 23 near misses of 13 kinds. They are
  model-labelled.
- `speech` is the same as synthetic speech, on the engine of `--asr` and any `--second-pass`. It
  needs the extra `piper`, and its figures vary a little from one output folder to another.
- `menu` has the coffee recipe's 150 clean orders, against two menus that each lack four values. An
  order that has one must be refused. It needs `coffee/` in `--data`.
- `voices` has the same orders with the whole menu, among other voices at 15 dB. It needs `coffee/`
  and `noise/coffee-shop.flac` in `--data`.
- `home-assistant` has its English as text, with every fourth intent left out, whose test sentences
  must be refused. It needs `home-assistant/` in `--data`.
"""

from recipes.near_miss.sets import SOURCE, prepare
from recipes.near_miss.study import NearMissStudy

__all__ = ["SOURCE", "NearMissStudy", "prepare"]
