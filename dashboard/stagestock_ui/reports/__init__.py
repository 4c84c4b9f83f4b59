"""Documents to take away: the report, its workbook and the term sheet."""
