"""The atlas in SQL. No other package holds any. docs/schema.md describes the tables."""
