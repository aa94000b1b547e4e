// Package upgrade tests that a state folder written by each release carries on under this one.
//
// Each file in testdata is a release's state folder, with what that release showed of it.
// A file is never made again. To add one for a new release, run its binary through the same year:
//
//	go test ./test/upgrade -run Record -release /path/to/modald -out testdata/format-N.zip
package upgrade
