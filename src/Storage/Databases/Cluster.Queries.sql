-- The queries that Orleans' providers of membership and reminders look up by key. Each silo writes them afresh when it starts,
-- after Record.Queries.sql has emptied the table. Every one is a single statement, and so a single transaction.
INSERT INTO OrleansQuery VALUES

-- Membership. A change locks the version that its writer read, writes its row, and raises the version only if that succeeded.
('InsertMembershipVersionKey', $$
  WITH added AS (INSERT INTO MembershipVersion VALUES (@DeploymentId, 0) ON CONFLICT DO NOTHING RETURNING 1)
  SELECT EXISTS (SELECT FROM added) $$),
('InsertMembershipKey', $$
  WITH locked AS (SELECT FROM MembershipVersion WHERE Deployment = @DeploymentId AND Version = @Version FOR UPDATE),
  added AS (
    INSERT INTO Membership
    SELECT @DeploymentId, @Address, @Port, @Generation, @SiloName, @HostName, @Status, @ProxyPort, NULL, @StartTime, @IAmAliveTime
    FROM locked ON CONFLICT DO NOTHING RETURNING 1),
  raised AS (UPDATE MembershipVersion SET Version = Version + 1 FROM added WHERE Deployment = @DeploymentId RETURNING 1)
  SELECT EXISTS (SELECT FROM raised) $$),
('UpdateMembershipKey', $$
  WITH locked AS (SELECT FROM MembershipVersion WHERE Deployment = @DeploymentId AND Version = @Version FOR UPDATE),
  changed AS (
    UPDATE Membership SET Status = @Status, SuspectTimes = @SuspectTimes, IAmAliveTime = greatest(IAmAliveTime, @IAmAliveTime)
    FROM locked WHERE (Deployment, Address, Port, Generation) = (@DeploymentId, @Address, @Port, @Generation) RETURNING 1),
  raised AS (UPDATE MembershipVersion SET Version = Version + 1 FROM changed WHERE Deployment = @DeploymentId RETURNING 1)
  SELECT EXISTS (SELECT FROM raised) $$),
('UpdateIAmAlivetimeKey', $$
  UPDATE Membership SET IAmAliveTime = greatest(IAmAliveTime, @IAmAliveTime)
  WHERE (Deployment, Address, Port, Generation) = (@DeploymentId, @Address, @Port, @Generation) $$),
('MembershipReadRowKey', $$
  SELECT m.*, v.Version FROM MembershipVersion v
  LEFT JOIN Membership m ON (m.Deployment, Address, Port, Generation) = (v.Deployment, @Address, @Port, @Generation)
  WHERE v.Deployment = @DeploymentId $$),
('MembershipReadAllKey', $$
  SELECT m.*, v.Version FROM MembershipVersion v LEFT JOIN Membership m USING (Deployment) WHERE v.Deployment = @DeploymentId $$),
('GatewaysQueryKey', $$
  SELECT Address, ProxyPort, Generation FROM Membership WHERE Deployment = @DeploymentId AND Status = @Status AND ProxyPort > 0 $$),
('DeleteMembershipTableEntriesKey', $$
  DELETE FROM MembershipVersion WHERE Deployment = @DeploymentId $$),

-- Status 6 is Dead. A silo in any other state may still be running, and must find its row.
('CleanupDefunctSiloEntriesKey', $$
  DELETE FROM Membership WHERE Deployment = @DeploymentId AND Status = 6 AND IAmAliveTime < @IAmAliveTime $$),

-- Reminders. Hashes are unsigned but arrive as signed integers, and a range leaves out its start.
('UpsertReminderRowKey', $$
  INSERT INTO Reminder VALUES (@ServiceId, @GrainId, @ReminderName, @GrainHash, @StartTime, @Period, 0)
  ON CONFLICT (Service, GrainId, ReminderName)
  DO UPDATE SET StartTime = excluded.StartTime, Period = excluded.Period, Version = Reminder.Version + 1
  RETURNING Version $$),
('ReadReminderRowsKey', $$
  SELECT * FROM Reminder WHERE Service = @ServiceId AND GrainId = @GrainId $$),
('ReadReminderRowKey', $$
  SELECT * FROM Reminder WHERE (Service, GrainId, ReminderName) = (@ServiceId, @GrainId, @ReminderName) $$),
('ReadRangeRows1Key', $$
  SELECT * FROM Reminder WHERE Service = @ServiceId AND GrainHash > @BeginHash AND GrainHash <= @EndHash $$),
('ReadRangeRows2Key', $$
  SELECT * FROM Reminder WHERE Service = @ServiceId AND (GrainHash > @BeginHash OR GrainHash <= @EndHash) $$),
('DeleteReminderRowKey', $$
  WITH deleted AS (
    DELETE FROM Reminder WHERE (Service, GrainId, ReminderName, Version) = (@ServiceId, @GrainId, @ReminderName, @Version) RETURNING 1)
  SELECT EXISTS (SELECT FROM deleted) $$),
('DeleteReminderRowsKey', $$
  DELETE FROM Reminder WHERE Service = @ServiceId $$);
