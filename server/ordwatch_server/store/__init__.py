"""What is kept under the data folder: raw samples in XDF, and all else in SQLite."""
