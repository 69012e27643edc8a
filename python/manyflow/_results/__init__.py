"""`Flow`, and under it the tables, plots, report and saved files, which take the record."""
