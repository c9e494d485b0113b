DROP TABLE code_failures;
DROP TABLE recovery_codes;
DROP TABLE factors;
ALTER TABLE tokens DROP COLUMN methods;
ALTER TABLE accounts DROP COLUMN factor_policy;
