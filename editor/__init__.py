"""The editor in the browser: a page, the server behind it, and the history of edits.

It holds no rule of its own. `hallplan.editing` changes layouts, and `hallplan.check` judges them.
"""
