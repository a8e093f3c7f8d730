"""Finding a table in text, a workbook or JSON."""
