"""Reads a table of numbers from a CSV file or a workbook, in exactly one way or not at all.

`grid` gives the cells, `block` finds the data and their headings, `headings` says what each column may be, `columns`
chooses among them, and `reading` converts the rows. Where a step finds two readings, it raises `Unclear`.
"""
