"""The power system as records: units, load, and what each row can give on each day."""
