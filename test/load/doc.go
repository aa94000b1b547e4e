// Package load is the load generator. It streams simulated structures through
// Mosquitto to the built daemon in real time, and measures the daemon's processor
// time and memory. It needs Linux:
//
//	go test -tags integration -bench . -timeout 0 ./test/load
//
// The flags -structures, -channels, -rate, -window and -every measure a load of
// one's own in place of the standard ones, and -live sets how long each runs.
// A single structure first gets -history of samples at full speed, so that its long memory is at work.
package load
