"""What a document says to a reader: a brief, then sections of sentences and tables.

The terminal, the page and the workbook all show this, each in its own way. Start at `paper_of`.
"""
