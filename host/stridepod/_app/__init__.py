"""`stridepod app`: a folder of logs and the attached nodes, in a browser.

Pages are rendered by Flask from `templates/`, and `static/` adds forms, plots and polling. The
views only parse, call the functions that the commands call, and show what those return.
"""
