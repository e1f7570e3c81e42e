"""Checks a recording against physics: between two rests, a foot gains no speed and no tilt.

stride_pairs (some strides, cut at rests) -> closure (how far each is from closing) -> diagnosis
(the scale or arrangement of axes that closes them) -> verdict (what to tell the user). `frozen`
finds readings that have stopped changing.

Nothing here depends on the stride estimator, whose results the faults in question would spoil.
"""
