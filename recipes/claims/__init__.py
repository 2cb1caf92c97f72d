"""Test the claims of Sudoh 2005 and Macherey 2009 on equal terms.

All systems read the same lattices, and are tuned on the same dev data. Confidences are compared
under each of three sets of signals, and `nbest` is built up part by part.
"""

from recipes.claims.study import ClaimStudy

__all__ = ["ClaimStudy"]
