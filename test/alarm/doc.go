// Package alarm holds the tests that follow raw samples through a daemon to its alarms:
//
//	go test -tags integration ./test/alarm
package alarm
