const TEXTS = {
  SELECT: `SELECT … FROM table [/*+ OPTIONS('key' = 'value') */] …
SELECT … FROM 'file.csv' | 'file.jsonl' …
    A result that changes is shown live. The setting
    'sql-client.execution.result-mode' is 'table', 'changelog' or 'tableau'.`,
  INSERT: `INSERT INTO | OVERWRITE table [(column, …)] query
    With unbounded input it runs in the background: see SHOW JOBS and STOP JOB.`,
  EXECUTE: `EXECUTE STATEMENT SET BEGIN INSERT …; INSERT …; END
    Runs the INSERTs as one job.`,
  EXPLAIN: `EXPLAIN query | INSERT … | STATEMENT SET BEGIN … END
    Shows the plan, with each step's changes, key and state.`,
  CREATE: `CREATE [TEMPORARY] TABLE [IF NOT EXISTS] name (
  column type [METADATA [FROM 'key']] | column AS expression, …
  [, WATERMARK FOR column AS expression] [, PRIMARY KEY (…) NOT ENFORCED]
) [PARTITIONED BY (…)] WITH ('connector' = '…', …)
CREATE TABLE name [(…)] [WITH (…)] LIKE other [(EXCLUDING OPTIONS …)]
CREATE TABLE name [(…)] WITH (…) AS query
CREATE [TEMPORARY] VIEW name [(column, …)] AS query
CREATE [TEMPORARY] FUNCTION name AS './udf.ts#export' LANGUAGE TYPESCRIPT
CREATE DATABASE [IF NOT EXISTS] name
CREATE CATALOG name WITH ('type' = 'file' | 'jdbc' | 'generic_in_memory', …)`,
  ALTER: `ALTER TABLE [IF EXISTS] name
    ADD | MODIFY column type [FIRST | AFTER column] | WATERMARK … | PRIMARY KEY …
  | DROP column | (column, …) | WATERMARK | PRIMARY KEY
  | RENAME column TO name | RENAME TO name
  | SET ('key' = 'value', …) | RESET ('key', …)
ALTER VIEW name AS query | RENAME TO name
    These change the definition, and never the data.`,
  DROP: `DROP [TEMPORARY] TABLE | VIEW | FUNCTION [IF EXISTS] name
DROP DATABASE [IF EXISTS] name [CASCADE]
DROP CATALOG [IF EXISTS] name
    These remove the definition, and never the data.`,
  SHOW: `SHOW TABLES | VIEWS | [USER] FUNCTIONS [FROM database] [[NOT] LIKE 'pattern']
SHOW CATALOGS | DATABASES | CURRENT CATALOG | CURRENT DATABASE
SHOW CREATE TABLE | VIEW name
SHOW COLUMNS FROM name
SHOW JOBS`,
  DESCRIBE: `DESCRIBE table | 'file.csv' | query
    Lists the columns, with their types, the key and the watermark.`,
  USE: `USE [catalog.]database
USE CATALOG catalog`,
  SET: `SET 'key' = 'value'
    SET alone lists what has been set, and HELP SETTINGS what can be.`,
  RESET: `RESET ['key']
    Gives one setting, or all of them, the default again.`,
  STOP: `STOP JOB 'id or name' [WITH SAVEPOINT]
    The job commits what it has, and ends. A savepoint goes to the folder that
    'execution.checkpointing.savepoint-dir' named when the job started.`,
  SOURCE: `SOURCE 'script.sql'
    Runs a file's statements one by one, up to the first error.`,
  RELOAD: `RELOAD
    Loads the UDF files again. One that was edited is reloaded without this;
    an edit to a file that it imports needs it. Running jobs keep the old code.`,
  QUIT: `QUIT
    Stops the background jobs cleanly, and leaves.`,
};

/** By a statement's first word. */
export const STATEMENT_HELP: ReadonlyMap<string, string> = new Map(Object.entries(TEXTS));
