"""From time stamps to one steady clock with known gaps."""
