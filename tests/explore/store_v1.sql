-- A result store of format version 1. Frozen: later releases must still open it.
PRAGMA user_version = 1;
CREATE TABLE results (model TEXT, key TEXT, saved_s REAL, value TEXT, PRIMARY KEY (model, key));
INSERT INTO results VALUES ('these sources', 'a point', 0,
  '[{"snr_db": 18.25, "blocks": {"__npy__": "k05VTVBZAQB2AHsnZGVzY3InOiAnPGY4JywgJ2ZvcnRyYW5fb3JkZXInOiBGYWxzZSwgJ3NoYXBlJzogKDIsKSwgfSAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgIAoAAAAAAADQPwAAAAAAAOA/"}}, ["a warning"]]');
INSERT INTO results VALUES ('other sources', 'a point', 0, '[1, []]');
