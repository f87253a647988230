"""From one file or frame to series, in stages that each hand on one value.

formats/   bytes -> Grid     every cell as it was written (or a Table, if the format names columns)
table/     Grid  -> Table    the header and the body, cut out from titles and footers
roles/     Table -> Roles    which columns are the time, the names, the values, and spare
series/    Roles -> frame    a column for each variable, a row for each date

``cells/`` reads a column as numbers or dates, for any stage. `pipeline` runs the stages, and each
writes what it decided, and why, in an `account.Account`.
"""
