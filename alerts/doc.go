// Package alerts turns the modes of successive windows into tracked modes and alarms.
//
// A Monitor watches one structure. It gives each mode an id that lasts, learns
// how the sound structure follows the weather, and raises an alarm when
// frequencies or shapes change, modes vanish, sensors fail, data stops or the
// structure is shaken. One incident is one Alarm; each step in its life is
// returned as a Change for the caller to record and deliver. The absence of an
// alarm is no evidence of health: Unknown tells whether there is any.
//
// The package has no clock, disk or logger. Windows are checked by their own
// time, so a replay gives what a live run gives; only Tick and the operator's
// actions take the wall clock's. Save and Restore carry everything across a
// restart, an upgrade or a change of the config. docs/alarms.md describes the
// alarms, and docs/detection.md the test of the frequencies.
package alerts
