// Package alerts turns the modes of successive windows into tracked modes and alarms.
//
// A Monitor watches one structure. It gives each mode an id that lasts, learns
// how the sound structure follows the weather, and raises an alarm when
// frequencies fall, shapes change, modes vanish, sensors fail, data stops or
// the structure is shaken. One incident is one Alarm; each step in its life is
// returned as a Change for the caller to record and deliver.
//
// The package has no clock, disk or logger. Windows are judged by their own
// time, so a replay gives what a live run gives; only Tick and the operator's
// actions take the wall clock's. Save and Restore carry everything across a
// restart. docs/alarms.md describes the rules and their measured performance.
package alerts
