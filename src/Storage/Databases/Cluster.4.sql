-- The tables are as they were. The higher schema version keeps out a silo that does not know the terms and rounds of format 4.
COMMENT ON TABLE Record IS 'The records of every fit, each with its own format version.';
