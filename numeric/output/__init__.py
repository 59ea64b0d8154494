"""Write a result for people and programs: terminal text, JSON, CSV, plots and the report."""
