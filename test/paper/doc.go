// Package paper holds the test of method = "paper", from samples on a broker to an alarm:
//
//	go test -tags integration ./test/paper
package paper
