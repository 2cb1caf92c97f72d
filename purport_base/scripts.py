"""The writing systems in which spaces do not show where words end."""

import re

# Thai, Lao, Burmese, Khmer, kana and Han.
UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]")
# Korean has spaces, but recognisers and people seldom agree on where they go.
HANGUL = re.compile("[\uac00-\ud7af]")
