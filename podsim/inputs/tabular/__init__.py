"""Tables: CSV, TSV and xlsx files, their columns and their cells."""
