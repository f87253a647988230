"""From one file or frame to series: bytes, a grid of cells, a table, then dates and numbers."""
