-- Set while it cannot be told whether the user has left.
ALTER TABLE users ADD COLUMN suspended_at BIGINT;
