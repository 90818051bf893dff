"""R's formulas, ``responses ~ terms | subject``. They are parsed, never evaluated as code.

``_syntax`` makes a tree of the text, ``_terms`` expands its right side as R does, and ``_values``
computes each variable from the frame's columns.
"""
