-- The queries through which Orleans' ADO.NET provider reads and writes a grain's record, in SQLite and PostgreSQL alike.
-- The provider passes the grain's key as GrainIdExtensionString, and we pass the generation as the name of the state.
-- They are written afresh whenever a database is opened for writing, so none is ever taken from a file.
DELETE FROM OrleansQuery;
INSERT INTO OrleansQuery VALUES

('ReadFromStorageKey', '
  SELECT Payload AS PayloadBinary, Version FROM Record
  WHERE Grain = @GrainIdExtensionString AND Generation = CAST(@GrainTypeString AS bigint)'),

-- A writer without a version may only add the record, and one with a version may only replace that version.
-- The primary key lets just one of two first writers win. No row comes back to a writer that lost.
('WriteToStorageKey', '
  INSERT INTO Record
  SELECT @GrainIdExtensionString, CAST(@GrainTypeString AS bigint), 1, @PayloadBinary
  WHERE @GrainStateVersion IS NULL
    OR EXISTS (SELECT 1 FROM Record WHERE Grain = @GrainIdExtensionString AND Generation = CAST(@GrainTypeString AS bigint))
  ON CONFLICT (Grain, Generation) DO UPDATE SET Version = Record.Version + 1, Payload = excluded.Payload
  WHERE Record.Version = @GrainStateVersion
  RETURNING Version AS NewGrainStateVersion'),

-- The whole row goes, since its key holds an individual's id.
('ClearStorageKey', '
  DELETE FROM Record
  WHERE Grain = @GrainIdExtensionString AND Generation = CAST(@GrainTypeString AS bigint) AND Version = @GrainStateVersion
  RETURNING Version + 1');
