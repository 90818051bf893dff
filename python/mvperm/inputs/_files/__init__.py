"""Files as people save them: bytes -> grid of cells -> header and body -> typed columns."""
