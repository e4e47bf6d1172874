-- The tables are as they were. Fits now have models and rounds that an earlier silo does not know, and the higher schema
-- version makes such a silo refuse to start.
COMMENT ON TABLE Record IS 'The records of every fit, each with its own format version.';
