"""Reference tables in CSV and XLSX."""
