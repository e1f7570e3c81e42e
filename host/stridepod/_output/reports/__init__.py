"""Self-contained HTML reports of a run and of a history: their templates, words and figures."""
