"""Reading discharge from the files of agencies and spreadsheets."""
