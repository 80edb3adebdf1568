"""Charts as plain records, which the page and the workbook each draw. Start at `charts_of`."""
