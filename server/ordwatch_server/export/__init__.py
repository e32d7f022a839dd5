"""Files for people and other programs: tables, EDF+ and the report."""
