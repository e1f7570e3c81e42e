"""Which of two feet speaks for a run. Without NumPy, so that a listing can use it at no cost."""

# Two feet of one run differ by a stride at each start and stop, which must not decide it.
_MARGIN_SHARE, _MARGIN_STRIDES = 0.01, 2


def right_foot_leads(left_measured: int, right_measured: int) -> bool:
    """Only if it has clearly more strides with a length."""
    return right_measured > (1 + _MARGIN_SHARE) * left_measured + _MARGIN_STRIDES
